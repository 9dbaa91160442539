"""Every setting as the editors present it, and how its values are written for a person."""

from typing import Any, Literal, NamedTuple

from riskportal.engine import units
from riskportal.firms.models import Designation, Role
from riskportal.formats import dollars
from riskportal.formats.sentences import LIMIT_TITLES, count
from riskportal.formats.settings_document import KEYS

Kind = Literal["dollars", "shares", "messages", "seconds", "percent", "switch", "order_types"]

ORDER_TYPES = {
    "iso": "Intermarket sweep orders",
    "short_sale": "Short sales",
    "market": "Market orders outside an auction",
    "pre_market": "Pre-market orders",
    "post_market": "Post-market orders",
}


class Control(NamedTuple):
    key: str
    label: str
    kind: Kind
    help: str


class Section(NamedTuple):
    """Its controls are all under the same authority."""

    name: str
    title: str
    summary: str
    controls: tuple[Control, ...]


EXPOSURE_LIMITS = (
    Section(
        "kill_switch",
        "Kill switch",
        "Past either level, the MPID is blocked and all its open orders are cancelled.",
        (
            Control(
                "kill_switch.gross_executed",
                "Executed level",
                "dollars",
                "The value of today's fills, buys and sells added. "
                "At 5m, buying $3m and selling $2.1m trips it.",
            ),
            Control(
                "kill_switch.gross_notional",
                "Notional level",
                "dollars",
                "Fills and open orders together. At 8m, $5m filled and $3.1m open trips it.",
            ),
        ),
    ),
    Section(
        "gross_exposure",
        "Gross exposure",
        "Past any of these, the MPID is blocked. Its open orders stay, unless you choose to cancel them.",
        (
            Control(
                "gross_exposure.open",
                "Open limit",
                "dollars",
                "The value of unfilled shares on open orders. 1,000 shares open at $50 count as $50,000.",
            ),
            Control(
                "gross_exposure.executed",
                "Executed limit",
                "dollars",
                "The value of today's fills. Set it at 4m under a 5m kill switch to stop before the cancels.",
            ),
            Control(
                "gross_exposure.notional",
                "Notional limit",
                "dollars",
                "Open and executed together. $1m open and $2m filled count as $3m.",
            ),
            Control(
                "gross_exposure.cancel_open_orders",
                "Cancel open orders on a breach",
                "switch",
                "If off, an order resting at the time of the breach can still fill.",
            ),
        ),
    ),
    Section(
        "net_exposure",
        "Net exposure",
        "Past this, the MPID is blocked. Short sales count as sells, and a fill with no side as neither.",
        (
            Control(
                "net_exposure.executed",
                "Net executed limit",
                "dollars",
                "How far today's buys and sells may differ, either way. "
                "At 1m, buying $5m and selling $3.9m trips it.",
            ),
            Control(
                "net_exposure.cancel_open_orders",
                "Cancel open orders on a net breach",
                "switch",
                "If off, an order resting at the time of the breach can still fill.",
            ),
        ),
    ),
    Section(
        "before_breach",
        "Before a breach",
        "As filed, the order that crosses a limit is accepted, and then the MPID is blocked.",
        (
            Control(
                "reject_before_breach",
                "Reject the order that would cross a limit",
                "switch",
                "With $100,000 of headroom, a $150,000 order is rejected and trading goes on. "
                "This guards open and notional limits. It cannot guard an executed or net limit: "
                "a fill is a fact.",
            ),
        ),
    ),
)

ORDER_CHECKS = (
    Section(
        "size",
        "Order size",
        "Each order and replace is checked by itself. One that fails is rejected.",
        (
            Control(
                "max_order_shares",
                "Most shares in an order",
                "shares",
                "At 25,000, an order for 25,001 shares is rejected.",
            ),
            Control(
                "max_order_notional",
                "Most value in an order",
                "dollars",
                "Price times shares. At 1m, 5,000 shares at $201 is rejected.",
            ),
            Control(
                "adv.percent",
                "Most of average daily volume",
                "percent",
                "At 5%, a symbol that trades 2,000,000 shares a day allows orders of 100,000.",
            ),
            Control(
                "adv.minimum",
                "Least volume to go by",
                "shares",
                "Stands in for a lower or unknown ADV. At 10,000 and 5%, 500 shares are always allowed.",
            ),
        ),
    ),
    Section(
        "price",
        "Price",
        "Limit order protection is always on: it rejects a limit price through the far quote "
        "by more than the greater of 10% and $0.50.",
        (
            Control(
                "fat_finger.percent",
                "Fat finger, by percent",
                "percent",
                "How far a price may go through the far quote. "
                "At 3% and an offer of $100, $103.01 is rejected.",
            ),
            Control(
                "fat_finger.dollars",
                "Fat finger, by dollars",
                "dollars",
                "The same in dollars a share. At $1 and a bid of $100, a sell at $98.99 is rejected.",
            ),
            Control(
                "market_impact",
                "Reject prices through the LULD bands",
                "switch",
                "With an upper band of $105, a buy at $105.01 is rejected.",
            ),
        ),
    ),
    Section(
        "types",
        "Order types",
        "Auction orders count as neither pre-market nor post-market.",
        (
            Control(
                "blocked_order_types",
                "Reject these",
                "order_types",
                "Tick short sales, say, and both short and short-exempt orders are rejected.",
            ),
        ),
    ),
    Section(
        "rate",
        "Rate and repeats",
        "Cancels are never counted or rejected. "
        "Routing more than 9,500,000 shares in five seconds is always rejected.",
        (
            Control(
                "rate.per_port",
                "Most messages on a port",
                "messages",
                "Orders and replaces in the exchange's rolling window. At 5,000, the 5,001st is rejected.",
            ),
            Control(
                "rate.per_symbol",
                "Most messages in a symbol",
                "messages",
                "The same for one symbol, over all ports. At 500, the 501st is rejected.",
            ),
            Control(
                "duplicate_window_seconds",
                "Duplicate window",
                "seconds",
                "From 1 to 30. At 5, the same symbol, side, type, size and price within 5 "
                "seconds is rejected.",
            ),
        ),
    ),
    Section(
        "connection",
        "Connection",
        "What happens when a port drops.",
        (
            Control(
                "cancel_on_disconnect",
                "Cancel on disconnect",
                "switch",
                "If one port drops, its open orders are cancelled. "
                "Auction orders and other ports' orders stay.",
            ),
        ),
    ),
)

CONTROLS = {
    control.key: control for section in EXPOSURE_LIMITS + ORDER_CHECKS for control in section.controls
}
_TITLES = {
    **{key: control.label for key, control in CONTROLS.items()},
    **LIMIT_TITLES,
    "blocked_order_types": "Rejected order types",
    "restricted_symbols": "Restricted list",
    "hard_to_borrow": "Hard-to-borrow list",
    "easy_to_borrow": "Easy-to-borrow list",
}
_CHOICES = {"designation": dict(Designation.choices), "role": dict(Role.choices)}
_MOST_SYMBOLS_NAMED = 12


class Difference(NamedTuple):
    title: str
    before: str
    after: str


def title(key: str) -> str:
    return _TITLES.get(key) or key.replace("_", " ").capitalize()


def described(
    before: dict[str, Any], after: dict[str, Any], most_symbols: int = _MOST_SYMBOLS_NAMED
) -> list[Difference]:
    """From the two sides of an audit entry, or of `controls.settings.differences`."""
    return [
        Difference(
            title(key), _value(key, before.get(key), most_symbols), _value(key, after.get(key), most_symbols)
        )
        for key in dict.fromkeys([*KEYS, *after, *before])
        if key in after or key in before
    ]


def _value(key: str, value: Any, most_symbols: int) -> str:
    kind = CONTROLS[key].kind if key in CONTROLS else None
    if kind == "switch":
        return "on" if value else "off"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value in (None, "", []):
        return "not set"
    if isinstance(value, dict):
        moved = [f"{how} {some(value[how], most_symbols)}" for how in ("added", "removed") if value.get(how)]
        return "; ".join([count(value["count"], "symbol"), *moved])
    if isinstance(value, list):
        return ", ".join(ORDER_TYPES.get(item) or item for item in value)
    if key in _CHOICES:
        return str(_CHOICES[key].get(value, value))
    if kind == "dollars":
        return dollars.plain(units.from_text(value))
    if kind == "percent":
        return f"{value}%"
    return count(value, kind.removesuffix("s")) if kind else str(value)


def some(symbols: list[str], most: int) -> str:
    rest = len(symbols) - most
    return ", ".join(symbols[:most]) + (f" and {rest:,} more" if rest > 0 else "")
