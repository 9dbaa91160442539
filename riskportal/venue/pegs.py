"""Primary, Market and Midpoint pegs: the price that each wants, and what it does without one."""

from riskportal.venue.board import Board, oldest_first
from riskportal.venue.events import Waiting
from riskportal.venue.orders import MANAGED_PEGS, MIDPOINT_PEGS, Order
from riskportal.venue.prices import FINE_TICK, Quote, beyond, on_tick, postable, within
from riskportal.venue.records import Resting


def pegged_price(peg: str, sign: int, offset: int, limit: int | None, quote: Quote) -> int | None:
    """None if there is nothing to peg to, or if pegging gives a price that cannot be posted."""
    if peg in MIDPOINT_PEGS:
        price = _midpoint(sign, quote)
    else:
        reference = quote.near(sign) if peg == "primary" else quote.far(sign)
        price = on_tick(sign, reference + offset) if reference else None
    if price is None:
        return None
    price = within(sign, price, limit)
    return price if postable(price) else None


def _midpoint(sign: int, quote: Quote) -> int | None:
    """A locked market's is the lock. It may be half a cent, but is no finer than a price on the wire."""
    if not (quote.bid and quote.ask) or quote.crossed:
        return None
    return sign * (sign * (quote.bid + quote.ask) // (2 * FINE_TICK) * FINE_TICK)


def wanted_price(order: Order, quote: Quote) -> int | None:
    """With no pegged price, a routable Market peg or non-displayed Primary peg falls back on its limit."""
    assert order.peg is not None
    price = pegged_price(order.peg, order.sign, order.peg_offset, order.price, quote)
    if (
        price is None
        and order.routable
        and (order.peg == "market" or (order.peg == "primary" and order.hidden))
    ):
        return order.price
    return price


def may_wait(order: Order) -> bool:
    return order.peg in MANAGED_PEGS and not order.routable


def go_without_price(board: Board, record: Resting) -> None:
    """For a managed peg that is off the book."""
    order = record.order
    if order.ioc:
        board.cancel(record, "ioc")
    elif may_wait(order):
        until_ns = board.now_ns + board.settings.peg_wait_ns
        board.hold(record, until_ns)
        board.events.append(Waiting(order.order_id, order.mpid, until_ns))
    else:
        board.cancel(record, "no_price")


def check_fixed_midpoints(board: Board, records: list[Resting], quote: Quote) -> None:
    """Each keeps its entry price, until that is through the midpoint or there is no midpoint."""
    for record in oldest_first(records):
        assert record.price is not None
        midpoint = _midpoint(record.order.sign, quote)
        if midpoint is None:
            board.cancel(record, "no_price")
        elif beyond(record.order.sign, record.price, midpoint):
            board.cancel(record, "midpoint_moved")
