"""An MPID's settings, in the form that is quick to check."""

from typing import Any, Literal

from msgspec import Struct

from riskportal.engine import units

Measure = Literal["open", "executed", "notional", "net"]

# In the order in which they alert and breach.
LIMIT_MEASURES: dict[str, Measure] = {
    "kill_switch.gross_executed": "executed",
    "kill_switch.gross_notional": "notional",
    "gross_exposure.open": "open",
    "gross_exposure.executed": "executed",
    "gross_exposure.notional": "notional",
    "net_exposure.executed": "net",
}

NEVER = 1 << 127


class Limit(Struct, frozen=True, array_like=True):
    name: str
    measure: Measure
    level: int
    cancels: bool


class Settings(Struct, frozen=True):
    """Limits are positive, so zero means that a check is off."""

    limits: tuple[Limit, ...] = ()
    reject_before_breach: bool = False
    # The lowest levels that `reject_before_breach` guards.
    most_open: int = NEVER
    most_notional: int = NEVER
    max_order_shares: int = 0
    max_order_notional: int = 0
    blocked_order_types: frozenset[str] = frozenset()
    restricted_symbols: frozenset[str] = frozenset()
    hard_to_borrow: frozenset[str] = frozenset()
    easy_to_borrow: frozenset[str] = frozenset()
    adv_percent: int = 0
    adv_minimum: int = 0
    fat_finger_percent: int = 0
    fat_finger_dollars: int = 0
    market_impact: bool = False
    rate_per_port: int = 0
    rate_per_symbol: int = 0
    duplicate_window_ns: int = 0
    cancel_on_disconnect: bool = False


def compile_settings(document: dict[str, Any]) -> Settings:
    """From a document that `formats.settings_document.clean` has passed."""
    adv, fat_finger, rate = (document.get(group, {}) for group in ("adv", "fat_finger", "rate"))
    limits = exposure_limits(document)
    return Settings(
        limits=limits,
        most_open=min((each.level for each in limits if each.measure == "open"), default=NEVER),
        most_notional=min((each.level for each in limits if each.measure == "notional"), default=NEVER),
        reject_before_breach=document.get("reject_before_breach", False),
        max_order_shares=document.get("max_order_shares", 0),
        max_order_notional=units.from_text(document.get("max_order_notional", "0")),
        blocked_order_types=frozenset(document.get("blocked_order_types", ())),
        restricted_symbols=frozenset(document.get("restricted_symbols", ())),
        hard_to_borrow=frozenset(document.get("hard_to_borrow", ())),
        easy_to_borrow=frozenset(document.get("easy_to_borrow", ())),
        adv_percent=units.from_text(adv.get("percent", "0")),
        adv_minimum=adv.get("minimum", 0) * units.ONE,
        fat_finger_percent=units.from_text(fat_finger.get("percent", "0")),
        fat_finger_dollars=units.from_text(fat_finger.get("dollars", "0")),
        market_impact=document.get("market_impact", False),
        rate_per_port=rate.get("per_port", 0),
        rate_per_symbol=rate.get("per_symbol", 0),
        duplicate_window_ns=document.get("duplicate_window_seconds", 0) * units.SECOND_NS,
        cancel_on_disconnect=document.get("cancel_on_disconnect", False),
    )


def exposure_limits(document: dict[str, Any]) -> tuple[Limit, ...]:
    limits = []
    for name, measure in LIMIT_MEASURES.items():
        group_name, key = name.split(".")
        group = document.get(group_name, {})
        if key in group:
            cancels = group_name == "kill_switch" or group.get("cancel_open_orders", False)
            limits.append(Limit(name, measure, units.from_text(group[key]), cancels))
    return tuple(limits)
