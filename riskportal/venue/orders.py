"""An order's terms, as they were entered."""

from typing import Literal

from msgspec import Struct

from riskportal.engine.events import Side

Protocol = Literal["ouch", "rash", "fix", "flite"]
Display = Literal["comply", "display", "hidden"]  # Price to Comply, Price to Display, Non-Displayed.
Peg = Literal["primary", "market", "midpoint", "fixed_midpoint", "market_maker"]
DiscretionPeg = Literal["primary", "market", "midpoint"]

MANAGED_PEGS = frozenset({"primary", "market", "midpoint"})
MIDPOINT_PEGS = frozenset({"midpoint", "fixed_midpoint"})


class Order(Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    order_id: str  # Unique among the book's live orders, whatever their MPID.
    mpid: str
    side: Side
    quantity: int
    price: int | None  # The limit. Without one it is a market order, or a peg with no limit.
    display: Display = "comply"
    ioc: bool = False
    iso: bool = False
    post_only: bool = False
    routable: bool = False  # Chooses the rules for pegs. Nothing is routed away.
    peg: Peg | None = None
    peg_offset: int = 0  # Added to the price, for a sell as for a buy.
    max_floor: int = 0  # The shown size of a reserve order.
    discretion_price: int | None = None  # With `discretion_peg`, that peg's limit.
    discretion_peg: DiscretionPeg | None = None
    discretion_offset: int = 0
    trade_now: bool | None = None  # None leaves it to the port.
    min_quantity: int = 0
    expire_ns: int | None = None
    random_reserve: int = 0  # This and `auction` are here to be rejected by name.
    auction: bool = False
    protocol: Protocol = "ouch"
    port_trade_now: bool = False
    market_maker: bool = False  # The MPID is registered as one.

    @property
    def sign(self) -> int:
        """Times a price, gives a number that is greater the more aggressive the price is."""
        return 1 if self.side == "buy" else -1

    @property
    def immediate(self) -> bool:
        """It never rests: an IOC, or a market order."""
        return self.ioc or (self.price is None and self.peg is None)

    @property
    def hidden(self) -> bool:
        return self.display == "hidden" or self.peg in MIDPOINT_PEGS

    @property
    def has_discretion(self) -> bool:
        return self.discretion_price is not None or self.discretion_peg is not None
