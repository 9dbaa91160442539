from msgspec import Struct

from riskportal.engine.units import SECOND_NS


class Session(Struct, frozen=True):
    """One trading day as the exchange defines it. The engine is handed this in place of a calendar."""

    day: str  # ISO date
    starts_ns: int
    opens_ns: int
    closes_ns: int
    ends_ns: int
    rate_window_ns: int = SECOND_NS
