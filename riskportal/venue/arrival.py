"""An order comes to the book at a price, new or repriced: it trades what it may, and then rests or ends."""

from riskportal.venue import collar, discretion, matching, reserve, trade_now
from riskportal.venue.board import Board
from riskportal.venue.events import Repriced, Returned
from riskportal.venue.order_types import Placement
from riskportal.venue.prices import within
from riskportal.venue.records import Resting


def arrive(board: Board, record: Resting, wanted: int, *, iso: bool = False) -> None:
    """`wanted` is its price before the bands and the away quote had their say."""
    order, reach, through = record.order, record.price, False
    assert reach is not None
    if record.collar is not None or order.has_discretion:
        stretch = discretion.wanted_price(board, order)
        reach = discretion.reach(board, record, stretch, iso=iso)
        through = collar.is_through(record, wanted, stretch)
    if through and not order.routable:
        board.cancel(record, "collar")
        return
    least = order.min_quantity and min(order.min_quantity, record.leaves)
    if least and matching.shares_within(board, order.sign, reach) < least:
        board.cancel(record, "min_quantity")
        return

    if not order.post_only:
        matching.take(board, record, reach)
    if not record.leaves:
        return
    if through:
        board.cancel(record, "collar")
    elif order.immediate:
        discretion.meet(board, record)
        if record.leaves:
            board.cancel(record, "ioc")
    else:
        board.post(record, reserve.size_to_show(record, board.settings))
        if order.post_only:
            trade_now.answer_lock(board, record)


def move(board: Board, record: Resting, wanted: int, placement: Placement) -> None:
    """To a price at which it may trade."""
    order, waited = record.order, record.waits_until_ns is not None
    board.lift(record)
    # No price through the collar is announced: exposure would be measured on it, and it never stands.
    if collar.is_through(record, wanted, discretion.wanted_price(board, order)):
        if not order.routable:
            board.cancel(record, "collar")
            return
        placement = Placement(within(order.sign, placement.price, record.collar), None)
    if waited or placement != (record.price, record.shown):
        record.price, record.shown = placement
        board.events.append((Returned if waited else Repriced)(order.order_id, order.mpid, *placement))
    arrive(board, record, wanted)


def retreat(board: Board, record: Resting, placement: Placement) -> None:
    """To a less aggressive price, at which there is nothing new to trade with."""
    board.lift(record)
    record.price, record.shown = placement
    board.post(record, reserve.size_to_show(record, board.settings))
    board.events.append(Repriced(record.order.order_id, record.order.mpid, *placement))
