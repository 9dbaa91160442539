"""A connection's fills, with their busts and corrections, each once and in whatever order they come."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from riskportal.engine.events import Bust, Correct, Event, Fill
from riskportal.formats import fields
from riskportal.formats.fix import tags
from riskportal.formats.fix.chain import Chain, within_limit
from riskportal.formats.fix.message import Message


@dataclass(slots=True)
class _Trade:
    chain: Chain
    order_name: str
    fill_id: str
    shares: int
    is_valued: bool


def execution_id(message: Message) -> str:
    """A resend keeps its sequence number, so that serves where there is no ExecID."""
    given = message.id_in(tags.EXEC_ID)
    if given is not None and given != "0":
        return given
    number = message.id_in(tags.MSG_SEQ_NUM)
    return f"#{number}" if number else message.require(tags.EXEC_ID, "ExecID").strip()


class Executions:
    def __init__(self) -> None:
        # By the fill's id and by those of its corrections. Both sides of a self-cross share one id.
        self._trades: dict[str, list[_Trade]] = {}
        self._amendments: set[tuple[Chain, str, str, str, str | None, str | None]] = set()
        self._early: dict[str, list[tuple[Chain, Message]]] = {}

    def has(self, chain: Chain, message: Message) -> bool:
        return any(trade.chain is chain for trade in self._trades.get(execution_id(message), ()))

    def chain_amended_by(self, message: Message) -> Chain | None:
        trades = self._trades.get(_reference(message), ())
        return trades[0].chain if len(trades) == 1 else None

    def fill(self, chain: Chain, message: Message, shares: int) -> Iterator[Event]:
        exec_id = execution_id(message)
        trade = _Trade(chain, chain.name_in(message), within_limit(exec_id), shares, not chain.unvalued)
        self._trades.setdefault(exec_id, []).append(trade)
        if trade.is_valued:
            price = fields.fill_price(message.require(tags.LAST_PX, "LastPx"))
            order = chain.booked
            symbol, side = (order.symbol, order.side) if order else (message.symbol(), message.side())
            yield from chain.take_fill(message, shares)
            yield Fill(
                message.time_ns, chain.mpid, trade.fill_id, shares, price, trade.order_name, symbol, side
            )
        if self._early:
            yield from self._catch_up(trade, exec_id)

    def amend(self, chain: Chain, message: Message) -> Iterator[Event]:
        reference, exec_id = _reference(message), execution_id(message)
        terms = (message.get(tags.LAST_QTY), message.get(tags.LAST_PX))
        identity = (chain, message.report(), exec_id, reference, *terms)
        if identity in self._amendments:
            return
        self._amendments.add(identity)
        trade = next((trade for trade in self._trades.get(reference, ()) if trade.chain is chain), None)
        if trade is not None:
            yield from self._apply(trade, message)
            yield from self._catch_up(trade, exec_id)
            return
        # Its fill is in an earlier file, where the engine will find it, or is yet to be resent.
        self._early.setdefault(reference, []).append((chain, message))
        unknown = _Trade(chain, chain.name_in(message), within_limit(reference), 0, not chain.unvalued)
        yield from _amendment(unknown, message)

    def _apply(self, trade: _Trade, message: Message) -> Iterator[Event]:
        for event in _amendment(trade, message):
            shares = event.quantity if isinstance(event, Correct) else 0
            trade.chain.returned += trade.shares - shares
            trade.shares = shares
            yield event
        known = self._trades.setdefault(execution_id(message), [])
        if all(other is not trade for other in known):
            known.append(trade)

    def _catch_up(self, trade: _Trade, exec_id: str) -> Iterator[Event]:
        """Applies the amendments that came before what they amend."""
        ids = deque([exec_id])
        while ids:
            waiting = self._early.get(ids.popleft(), [])
            own = [message for chain, message in waiting if chain is trade.chain]
            waiting[:] = [entry for entry in waiting if entry[0] is not trade.chain]
            for message in own:
                yield from self._apply(trade, message)
                ids.append(execution_id(message))


def _reference(message: Message) -> str:
    """Some venues give a bust its fill's own id, and no reference."""
    return message.id_in(tags.EXEC_REF_ID) or execution_id(message)


def _amendment(trade: _Trade, message: Message) -> Iterator[Bust | Correct]:
    if not trade.is_valued:
        return
    place = (message.time_ns, trade.chain.mpid, trade.fill_id)
    if message.report() == "correct":
        message.require(tags.LAST_QTY, "LastQty")
        if shares := message.shares_in(tags.LAST_QTY):
            price = fields.fill_price(message.require(tags.LAST_PX, "LastPx"))
            yield Correct(*place, shares, price, trade.order_name)
            return
    yield Bust(*place, trade.order_name)
