"""Pegs follow the quote together: all that are stale leave the book before any of them trades."""

from typing import NamedTuple

from riskportal.venue import arrival, collar, market_maker, pegs
from riskportal.venue.board import Board
from riskportal.venue.order_types import Placement, place
from riskportal.venue.prices import Quote, beyond
from riskportal.venue.records import Resting


class _Move(NamedTuple):
    record: Resting
    wanted: int | None
    placement: Placement | None


def follow(board: Board) -> bool:
    """One round. False if every peg was already where it belongs."""
    emitted = len(board.events)
    shown: list[Resting] = []
    hidden: list[Resting] = []
    fixed: list[Resting] = []
    for record in board.pegs.values():
        collar.set_if_missing(board, record)
        order = record.order
        (fixed if order.peg == "fixed_midpoint" else hidden if order.hidden else shown).append(record)

    moves = _lift_stale(board, shown, board.unpegged_quote())
    quote = _nbbo_after(board, moves)
    moves += _lift_stale(board, hidden, quote)
    pegs.check_fixed_midpoints(board, fixed, quote)
    for move in sorted(moves, key=lambda move: move.record.priority):
        _carry_out(board, *move)
    return len(board.events) > emitted


def _lift_stale(board: Board, records: list[Resting], quote: Quote) -> list[_Move]:
    moves = []
    for record in records:
        order = record.order
        if order.peg == "market_maker":
            wanted = market_maker.wanted_price(order.sign, record.price, quote, board.settings)
        else:
            wanted = pegs.wanted_price(order, quote)
        placement = None if wanted is None else place(board, order, wanted)
        if not record.posted:
            if placement:
                moves.append(_Move(record, wanted, placement))
        elif placement != (record.price, record.shown) or _must_end(record, wanted):
            board.lift(record)
            moves.append(_Move(record, wanted, placement))
    return moves


def _must_end(record: Resting, wanted: int | None) -> bool:
    return collar.is_through(record, wanted) or _past_limit(record, wanted)


def _past_limit(record: Resting, wanted: int | None) -> bool:
    """Only a Market Maker Peg can be: the others stop at their limit."""
    return wanted is not None and beyond(record.order.sign, wanted, record.order.price)


def _nbbo_after(board: Board, moves: list[_Move]) -> Quote:
    """As it will be once the displayed pegs are back, so that the hidden ones move once and not twice."""
    quote = board.nbbo()
    for record, wanted, placement in sorted(moves, key=lambda move: move.record.priority):
        if placement and placement.shown and not _must_end(record, wanted):
            sign = record.order.sign
            if not quote.far(sign) or beyond(sign, quote.far(sign), placement.shown):
                quote = quote.joined(sign, placement.shown)
    return quote


def _carry_out(board: Board, record: Resting, wanted: int | None, placement: Placement | None) -> None:
    if wanted is None or placement is None:
        pegs.go_without_price(board, record)
    elif _past_limit(record, wanted):
        board.cancel(record, "limit_reached")
    else:
        arrival.move(board, record, wanted, placement)
