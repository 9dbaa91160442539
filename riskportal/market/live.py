"""Live quotes, bands and ADV.

They are kept in PostgreSQL, not Redis: they then commit or fail with the batch that brought them, every
process decides on the same data, and losing Redis switches no check off.
"""

from collections.abc import Iterable, Mapping

from django.db import connection
from msgspec.structs import astuple

from riskportal.engine.market import NO_MARKET_DATA, MarketData
from riskportal.engine.session import Session

_COLUMNS = "symbol, bid, ask, quote_ns, lower, upper, bands_ns, adv, adv_ns"
_PARTS = {"quote_ns": ("bid", "ask"), "bands_ns": ("lower", "upper"), "adv_ns": ("adv",)}
_SELECT = f"SELECT {_COLUMNS} FROM market_livesymbol WHERE symbol = ANY(%s)"
_UPSERT = f"""
    INSERT INTO market_livesymbol AS old ({_COLUMNS})
    SELECT * FROM unnest(%s::text[], {"%s::bigint[], " * 6} %s::numeric[], %s::bigint[])
    ON CONFLICT (symbol) DO UPDATE SET
""" + ", ".join(
    f"{column} = CASE WHEN excluded.{given} > 0 THEN excluded.{column} ELSE old.{column} END"
    for given, columns in _PARTS.items()
    for column in (*columns, given)
)


class LiveData(dict[str, MarketData]):
    """What is live for the session, read once: for `symbols` at the start, and for any other when asked."""

    def __init__(self, session: Session, symbols: Iterable[str] = ()) -> None:
        self._session = session
        if wanted := list(symbols):
            self._read(wanted)

    def __missing__(self, symbol: str) -> MarketData:
        self._read([symbol])
        return self[symbol]

    def _read(self, symbols: list[str]) -> None:
        self.update(dict.fromkeys(symbols, NO_MARKET_DATA))
        with connection.cursor() as cursor:
            cursor.execute(_SELECT, [symbols])
            for symbol, bid, ask, quote_ns, lower, upper, bands_ns, adv, adv_ns in cursor.fetchall():
                if quote_ns < self._session.starts_ns:  # Quotes and bands expire with their day.
                    bid = ask = quote_ns = 0
                if bands_ns < self._session.starts_ns:
                    lower = upper = bands_ns = 0
                self[symbol] = MarketData(bid, ask, quote_ns, lower, upper, bands_ns, int(adv), adv_ns)


def publish(changes: Mapping[str, MarketData]) -> None:
    """Stores the parts that each symbol was given, and leaves its others."""
    if changes:
        # Sorted, so that two batches take the rows' locks in the same order.
        rows = [(symbol, *astuple(changes[symbol])) for symbol in sorted(changes)]
        with connection.cursor() as cursor:
            cursor.execute(_UPSERT, [list(column) for column in zip(*rows, strict=True)])
