"""Describes the settings document. `formats.settings_document` does the reading."""

from typing import Annotated

from pydantic import Field

from riskportal.api.vocabulary import Given, Money
from riskportal.formats.settings_document import BLOCKABLE_ORDER_TYPES, MAX_LIST_SYMBOLS

Percent = Annotated[str, Field(description="Above 0 and at most 100, as decimal text.", examples=["5"])]
Count = Annotated[int, Field(gt=0)]
OrderKind = Annotated[str, Field(json_schema_extra={"enum": [*BLOCKABLE_ORDER_TYPES]})]
Symbols = Annotated[list[str], Field(max_length=MAX_LIST_SYMBOLS, fail_fast=True, examples=[["BRK.B"]])]


class KillSwitch(Given):
    """A breach blocks the MPID and cancels all its open orders."""

    gross_executed: Money | None = None
    gross_notional: Money | None = None


class GrossExposure(Given):
    """A breach blocks the MPID."""

    open: Money | None = None
    executed: Money | None = None
    notional: Money | None = None
    cancel_open_orders: bool | None = None


class NetExposure(Given):
    """How far the value of buy fills and of sell fills may differ. A breach blocks the MPID."""

    executed: Money | None = None
    cancel_open_orders: bool | None = None


class Adv(Given):
    """An order's size, against the larger of the symbol's average daily volume and the minimum."""

    percent: Percent | None = None
    minimum: Count | None = None


class FatFinger(Given):
    """How far a limit price may go through the far quote."""

    percent: Percent | None = None
    dollars: Money | None = None


class Rate(Given):
    """Orders and replaces in the exchange's rate window."""

    per_port: Count | None = None
    per_symbol: Count | None = None


class Settings(Given):
    """Every key is optional. An unknown key or a value out of range is refused by name."""

    kill_switch: KillSwitch | None = None
    gross_exposure: GrossExposure | None = None
    net_exposure: NetExposure | None = None
    reject_before_breach: bool | None = None
    max_order_shares: Count | None = None
    max_order_notional: Money | None = None
    blocked_order_types: list[OrderKind] | None = None
    restricted_symbols: Symbols | None = None
    hard_to_borrow: Symbols | None = None
    easy_to_borrow: Symbols | None = None
    adv: Adv | None = None
    fat_finger: FatFinger | None = None
    market_impact: bool | None = None
    rate: Rate | None = None
    duplicate_window_seconds: Count | None = Field(None, le=30)
    cancel_on_disconnect: bool | None = None
