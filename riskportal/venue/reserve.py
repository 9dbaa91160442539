"""Reserve: an order shows a part of its size, and refills that part from the rest."""

from riskportal.venue.board import Board
from riskportal.venue.events import Replenished
from riskportal.venue.orders import Order
from riskportal.venue.records import Resting
from riskportal.venue.settings import Settings


def allowed(order: Order, settings: Settings) -> bool:
    if order.max_floor < 0 or order.hidden or order.protocol == "flite":
        return False
    return order.max_floor >= settings.round_lot or order.protocol != "ouch"


def size_to_show(record: Resting, settings: Settings) -> int:
    """An odd-lot shown size, which RASH and FIX let in, shows the whole order."""
    if record.shown is None:
        return 0
    floor = record.order.max_floor
    return min(floor, record.leaves) if floor >= settings.round_lot else record.leaves


def refill(board: Board, record: Resting) -> None:
    """Once less than a round lot is showing. The shown part goes to the back; the reserve keeps its place."""
    if record.shown is None or record.showing >= min(board.settings.round_lot, record.leaves):
        return
    record.showing = size_to_show(record, board.settings)
    record.shown_priority = board.next_priority()
    board.ladders[record.order.sign].show_last(record)
    board.touch(record)
    board.events.append(Replenished(record.order.order_id, record.order.mpid, record.showing, record.shown))
