"""Loads the floor, and stores what a batch did to it: in one statement, since every order waits for that."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

import msgspec
from django.db import OperationalError

from riskportal import prepared
from riskportal.gateway import ports
from riskportal.gateway.floor import Floor, Ledger
from riskportal.gateway.handover import Sent
from riskportal.gateway.models import Presence, RestingOrder, SymbolBook, VenueHead, VenueSettings
from riskportal.gateway.tickets import Ticket
from riskportal.market import exchange
from riskportal.refusal import Refusal
from riskportal.venue.book import Book
from riskportal.venue.records import BookState, Resting

FORMAT = 1

_encode = msgspec.json.Encoder().encode
_read_record = msgspec.json.Decoder(tuple[Ticket, Resting]).decode

_MOVING = (
    "side",
    "booked_price",
    "shown_price",
    "open_shares",
    "shown_shares",
    "waiting",
    "priority",
    "record",
)
# Each takes its rows as one JSON array.
_PARTS = {
    "orders": f"""
        INSERT INTO gateway_restingorder
        SELECT * FROM json_populate_recordset(NULL::gateway_restingorder, %s::json)
        ON CONFLICT (key) DO UPDATE SET {", ".join(f"{name} = excluded.{name}" for name in _MOVING)}
    """,
    "gone": """
        DELETE FROM gateway_restingorder WHERE key = ANY(ARRAY(SELECT json_array_elements_text(%s::json)))
    """,
    "books": """
        INSERT INTO gateway_symbolbook
        SELECT * FROM json_populate_recordset(NULL::gateway_symbolbook, %s::json)
        ON CONFLICT (symbol) DO UPDATE SET state = excluded.state
    """,
    "emptied": """
        DELETE FROM gateway_symbolbook WHERE symbol = ANY(ARRAY(SELECT json_array_elements_text(%s::json)))
    """,
    "sent": """
        INSERT INTO gateway_outbound SELECT * FROM json_populate_recordset(NULL::gateway_outbound, %s::json)
    """,
}
_MOVE_HEAD = """
    UPDATE gateway_venuehead SET sequence = sequence + 1, ledger = %s
    WHERE id = 1 AND sequence = %s::bigint RETURNING sequence
"""


def load() -> Floor:
    first = {"sequence": 0, "format": FORMAT, "ledger": _text(Ledger(exchange.today().day))}
    head, _ = VenueHead.objects.get_or_create(id=1, defaults=first)
    if head.format != FORMAT:
        raise Refusal(f"The book is stored in format {head.format}, by a newer release. Upgrade this one.")
    floor = Floor(head.sequence, msgspec.json.decode(head.ledger, type=Ledger), VenueSettings.current())

    records = defaultdict(list)
    for stored in RestingOrder.objects.order_by("priority").values_list("record", flat=True):
        ticket, record = _read_record(stored)
        floor.add(ticket)
        records[ticket.symbol].append(record)
    for row in SymbolBook.objects.all():
        state = msgspec.json.decode(row.state, type=BookState)
        floor.books[row.symbol] = Book(floor.book_settings, state, records[row.symbol])
        floor.markets[row.symbol] = (state.bid, state.ask, state.lower, state.upper)

    floor.present = set(Presence.objects.values_list("login", flat=True))
    logins = floor.present | {ticket.login for ticket in floor.tickets.values()}
    floor.take_ports(logins, ports.read(logins))
    return floor


def store(floor: Floor, symbols: Collection[str], sent: Mapping[int, Sent]) -> None:
    """The books of these symbols, what the ports are to be sent, and the ledger."""
    rows: defaultdict[str, list[Any]] = defaultdict(list)
    for symbol in symbols:
        changes = floor.books[symbol].take_changes()
        rows["orders"] += [_row(floor.tickets[each.order.order_id], each) for each in changes.orders]
        rows["gone"] += changes.gone
        if floor.books[symbol].mpids():
            rows["books"].append({"symbol": symbol, "state": _text(changes.state)})
        elif changes.gone:
            rows["emptied"].append(symbol)
    for login, (first, after, frames) in sent.items():
        place = {"login_id": login, "day": floor.ledger.day, "first": first, "next": after}
        rows["sent"].append(
            place | {"last_ref": floor.stream(login).last_ref, "frames": f"\\x{frames.hex()}"}
        )

    parts = tuple(name for name in _PARTS if rows[name])
    ledger = _text(floor.ledger)
    if not parts and ledger == floor.stored_ledger:
        return
    values = [*(_text(rows[name]) for name in parts), ledger, floor.sequence]
    if not prepared.rows(_statement(parts), values):
        raise OperationalError("Another gateway has written to the book")
    floor.sequence, floor.stored_ledger = floor.sequence + 1, ledger


@cache
def _statement(parts: tuple[str, ...]) -> str:
    steps = ", ".join(f"{name} AS ({_PARTS[name]})" for name in parts)
    return f"WITH {steps} {_MOVE_HEAD}" if parts else _MOVE_HEAD


def _row(ticket: Ticket, record: Resting) -> dict[str, Any]:
    order = record.order
    return {
        "key": order.order_id,
        "mpid_id": ticket.mpid,
        "login_id": ticket.login,
        "order_id": ticket.order_id,
        "symbol": ticket.symbol,
        "side": order.side,
        "peg": order.peg or "",
        "limit_price": order.price,
        "booked_price": record.price,
        "shown_price": record.shown,
        "open_shares": record.leaves,
        "shown_shares": record.showing,
        "waiting": not record.posted,
        "priority": record.priority,
        "entered_ns": ticket.entered_ns,
        "record": _text((ticket, record)),
    }


def _text(value: Any) -> str:
    return _encode(value).decode()
