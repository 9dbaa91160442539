"""Nasdaq's reject codes, for the gateway's own reasons and for the engine's. The book has its own table."""

from riskportal.engine.outcomes import Fault

NO_QUOTE = 0x01
CLOSED = 0x02
DISPLAY = 0x03
PEG_TYPE = 0x05
FAT_FINGER = 0x06
SIDE = 0x09
PROCESSING = 0x0A
FIRM_NOT_AUTHORIZED = 0x0C
OTHER = 0x0F
QUANTITY = 0x13
REPLACE_NOT_ALLOWED = 0x15
SYMBOL = 0x17
PRICE = 0x1D
DUPLICATE = 0x2A
SHORT_EXEMPT = 0x2F

_BY_REASON = {
    "blocked": 0x20,  # None is named for the kill switch.
    "exposure": 0x20,
    "market_impact": 0x21,
    "restricted_symbol": 0x22,
    "hard_to_borrow": 0x23,
    "easy_to_borrow": 0x23,
    "adv": 0x25,
    "fat_finger": 0x26,
    "rate_symbol": 0x28,
    "rate_port": 0x29,
    "duplicate": DUPLICATE,
    "duplicate_order_id": DUPLICATE,
    "max_order_notional": 0x30,
    "max_order_shares": 0x31,
    "limit_order_protection": FAT_FINGER,
    "no_reference_price": NO_QUOTE,
    "routed_volume": 0x16,
    "invalid_order": PRICE,
}
_BY_RULE = {
    ("order_type", "iso"): 0x24,
    ("order_type", "short_sale"): 0x2B,
    ("order_type", "market"): 0x2C,
    ("order_type", "pre_market"): 0x2D,
    ("order_type", "post_market"): 0x2E,
    ("invalid_order", "quantity"): QUANTITY,
    ("invalid_order", "side"): SIDE,
}


class Invalid(Exception):
    """A field that means nothing."""

    def __init__(self, code: int) -> None:
        self.code = code


def of_fault(fault: Fault) -> int:
    if (fault.reason, fault.side) == ("order_type", "short_exempt") and fault.rule.startswith("short"):
        return SHORT_EXEMPT
    return _BY_RULE.get((fault.reason, fault.rule)) or _BY_REASON.get(fault.reason, OTHER)
