"""Trade Now: a resting order that an arriving order locks trades with it, as the taker."""

from riskportal.venue import matching
from riskportal.venue.board import Board
from riskportal.venue.orders import Order
from riskportal.venue.records import Resting


def may_be_set_by(order: Order) -> bool:
    """Over FLITE only a Non-Displayed order may differ from its port."""
    return order.protocol != "flite" or order.hidden


def is_on(order: Order) -> bool:
    return order.port_trade_now if order.trade_now is None else order.trade_now


def answer_lock(board: Board, arrived: Resting) -> None:
    """Only a Post-Only order comes to rest at a lock: any other would have traded."""
    assert arrived.price is not None
    level = board.ladders[-arrived.order.sign].levels.get(arrived.price)
    for record in level.records() if level else ():
        if is_on(record.order):
            matching.take(board, record, arrived.price)
