"""Finds the header of a table of daily volumes, and which of its columns hold what."""

import re
from itertools import accumulate
from typing import NamedTuple

from riskportal.formats.date_spellings import is_time_of_day, readings
from riskportal.formats.fields import Malformed
from riskportal.formats.table import Row

MOST_TITLE_ROWS = 30

# As `_name` writes them. Stooq's Polish site says Data, Wolumen and Zamkniecie.
_VOLUME = {"volume", "vol", "wolumen", "volumen", "dailyvolume", "sharevolume", "consolidatedvolume"}
_DATE = ("date", "data", "datum", "tradedate", "tradingday", "dtyyyymmdd", "day", "datetime", "timestamp")
_SYMBOL = ("ticker", "symbol", "tickers", "symbols", "tickersymbol", "sym", "stock", "name")
# What pandas writes in the column of dates, on the header's other rows. SYM and DAY are stocks.
_SYMBOL_LABELS, _DATE_LABELS = _SYMBOL[:4], ("date", "datetime")
_PERIOD = ("per", "period", "interval")
_PRICES = {"open", "high", "low", "close", "closelast", "adjclose", "otwarcie", "zamkniecie"}
# What pandas leaves above the dates when the header has several rows, or the dates had no name.
_CORNER = {"", "price", "attributes", "unnamed", "index", "time"}
_DRAWN_TOGETHER = re.compile(
    r"volume[ _.|:-]+(?P<after>\S+)|(?P<before>\S+?)[ _.|:-]+volume"
    r"|\('volume', ?'(?P<second>[^']+)'\)|\('(?P<first>[^']+)', ?'volume'\)",
    re.IGNORECASE,
)
_OTHER_VOLUMES = {"avg", "average", "adj", "adjusted", "total", "short", "dollar", "usd", "rel", "log", "ma"}


class Layout(NamedTuple):
    header: list[Row]
    date: int
    volumes: dict[int, str]  # Each column with the symbol that the header gives it, if any.
    symbol: int | None
    period: int | None
    prices: list[int]
    is_from_nasdaq: bool

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.header)


def find(rows: list[Row]) -> Layout | None:
    for at, row in enumerate(rows[: MOST_TITLE_ROWS + 1]):
        if len(row.cells) > 1 and (layout := _layout(rows, at)):
            return layout
    return None


def _layout(rows: list[Row], at: int) -> Layout | None:
    fields, header = rows[at], [rows[at]]
    names = [_name(cell) for cell in fields.cells]
    volumes = {column: "" for column, name in enumerate(names) if name in _VOLUME}
    if not volumes:
        volumes = _drawn_together(fields)
    elif at and _column([fields], _DATE) is None and _is_labelled_as_symbols(rows[at - 1]):
        header.insert(0, rows[at - 1])
        symbols = _unmerged(rows[at - 1], len(names))
        volumes = {column: symbols[column] for column in volumes}
    elif at + 1 < len(rows) and _holds_symbols(rows[at + 1], min(volumes)):
        header.append(rows[at + 1])
        symbols = rows[at + 1].cells
        above = _unmerged(fields, len(symbols))
        volumes = {column: symbol for column, symbol in enumerate(symbols) if _name(above[column]) in _VOLUME}
    if not volumes:
        return None

    below = at + 1 + (header[-1] is not fields)
    header += [row for row in rows[below : below + 1] if _name("".join(row.cells)) in _DATE_LABELS]
    date = _column(header, _DATE_LABELS)
    if date is None:
        date = _column([fields], _DATE)
    if date is None and names[0] not in _CORNER:
        return None
    if len(volumes) > 1 and not all(volumes.values()):
        raise Malformed(f"line {fields.line} names several volume columns, and not the symbol of each")
    return Layout(
        header=header,
        date=date or 0,
        volumes=volumes,
        symbol=None if any(volumes.values()) else _column([fields], _SYMBOL),
        period=_column([fields], _PERIOD),
        prices=[column for column, name in enumerate(names) if name in _PRICES],
        is_from_nasdaq="closelast" in names,
    )


def _name(cell: str) -> str:
    return re.sub("[^a-z]", "", cell[:64].lower().replace("ę", "e"))


def _column(header: list[Row], wanted: tuple[str, ...]) -> int | None:
    columns = {_name(cell): column for row in header for column, cell in reversed([*enumerate(row.cells)])}
    return next((columns[name] for name in wanted if name in columns), None)


def _drawn_together(fields: Row) -> dict[int, str]:
    """Two header rows made into one, as in Volume_MSFT or ('MSFT', 'Volume')."""
    matches = {column: _DRAWN_TOGETHER.fullmatch(cell[:64]) for column, cell in enumerate(fields.cells)}
    symbols = {column: "".join(match.groups("")) for column, match in matches.items() if match}
    return {column: symbol for column, symbol in symbols.items() if not _is_a_kind_of_volume(symbol)}


def _is_a_kind_of_volume(word: str) -> bool:
    return word.lower() in _OTHER_VOLUMES and word != "MA"  # Mastercard, and not a moving average.


def _is_labelled_as_symbols(row: Row) -> bool:
    corner = row.cells[0]
    return len(row.cells) > 1 and (not corner or _name(corner) in _DATE_LABELS or _has_symbol_label(row))


def _has_symbol_label(row: Row) -> bool:
    return any(_name(cell) in _SYMBOL_LABELS for cell in row.cells)


def _holds_symbols(row: Row, column: int) -> bool:
    """It is the header's second row, and not the first of the figures."""
    corner, cell = row.cells[0], row.cell(column)
    if any(_name(each) in _VOLUME for each in row.cells):
        return False  # It is the header itself, under a title that speaks of volume.
    if _has_symbol_label(row):
        return bool(cell)
    has_a_date = any(readings(each) or is_time_of_day(each) for each in row.cells[:4])
    return not corner and not has_a_date and bool(cell) and not cell[0].isdigit()


def _unmerged(row: Row, width: int) -> list[str]:
    """A workbook merges the upper row's cells, which leaves the text in the first of them."""
    cells = (
        "" if _name(cell) in (*_SYMBOL_LABELS, *_DATE_LABELS) else cell
        for cell in map(row.cell, range(width))
    )
    return list(accumulate(cells, _or_the_one_before))


def _or_the_one_before(before: str, cell: str) -> str:
    return cell or before
