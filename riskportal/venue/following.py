"""What resting orders do when the market moves, whether another venue moved it or one of our orders."""

from riskportal.venue import arrival, discretion, luld, repegging
from riskportal.venue.board import Board, oldest_first
from riskportal.venue.order_types import Placement
from riskportal.venue.prices import best_of, on_tick


def update_market(board: Board, bid: int, ask: int, lower: int, upper: int) -> None:
    """Every order that must give way does so before any order trades."""
    state = board.state
    bands_moved = (lower, upper) != (state.lower, state.upper)
    held = luld.held_at_bands(board) if bands_moved else []
    state.bid, state.ask, state.lower, state.upper = bid, ask, lower, upper
    if bands_moved:
        luld.clear_outside(board)
    _give_way_to_away_quote(board)
    for record in held:
        settle(board)
        luld.release(board, record)


def _give_way_to_away_quote(board: Board) -> None:
    """A hidden price that the away quote has crossed would trade through it. A displayed price stands."""
    crossed = [
        record
        for sign, ladder in board.ladders.items()
        if board.away(sign)
        for level in ladder.down_to(board.away(sign) + sign)
        for record in level.hidden.values()
        if record.shown != record.price and not record.order.peg
    ]
    for record in oldest_first(crossed):
        sign = record.order.sign
        if price := best_of(sign, on_tick(sign, board.away(sign)), record.shown or 0):
            arrival.retreat(board, record, Placement(price, record.shown))
        else:
            board.cancel(record, "no_price")


def settle(board: Board) -> None:
    """Until pegs and discretion have nothing more to do. It ends, since only a trade unsettles them again."""
    state = board.state
    while board.pegs or board.discretionary:
        market = (state.bid, state.ask, state.lower, state.upper, board.unpegged_quote(), board.nbbo())
        if market != board.pegs_quiet_at and repegging.follow(board):
            board.pegs_quiet_at = board.discretion_quiet_at = None
            continue
        board.pegs_quiet_at = market
        with_hidden = (market, board.ladders[1].best(), board.ladders[-1].best())
        if with_hidden == board.discretion_quiet_at or not discretion.exercise_one(board):
            board.discretion_quiet_at = with_hidden
            return
    board.pegs_quiet_at = None
