"""Opens a feed of any known format, recognised by its content, as a stream of batches."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from itertools import chain, islice
from pathlib import Path

from riskportal.engine.batch import Batch
from riskportal.engine.events import Event
from riskportal.engine.run import Mode
from riskportal.formats import fields, lobster, native_file
from riskportal.formats.fields import Malformed
from riskportal.formats.text_file import BadLine, TextFile
from riskportal.formats.times import YEARS
from riskportal.refusal import Refusal

_MOST_TITLE_LINES = 10

Events = Iterator[tuple[int, Event]]


@dataclass(frozen=True)
class FeedOptions:
    """What a format that lacks them has to be told."""

    mpids: tuple[str, ...] = ()
    symbol: str | None = None
    day: date | None = None
    quotes: Path | None = None


@dataclass(frozen=True)
class OpenFeed:
    format: str
    default_mode: Mode
    events: Events
    file: TextFile


@contextmanager
def open_feed(path: Path, options: FeedOptions) -> Iterator[OpenFeed]:
    with ExitStack() as files:
        file = files.enter_context(TextFile(path))
        lines = iter(file)
        titles: list[tuple[int, str]] = []
        for number, line in islice(lines, _MOST_TITLE_LINES + 1):
            from_here = chain([(number, line)], lines)
            if line.lstrip().startswith("{"):
                _refuse_options(path, options)
                # JSON Lines has no titles: what stands before the first event is a broken one.
                events = native_file.read_json_lines(path, chain(titles, from_here))
                yield OpenFeed("native", "enforce", events, file)
                return
            if _recognises(native_file.is_header, line):
                _refuse_options(path, options)
                yield OpenFeed("native", "enforce", native_file.read_table(path, from_here), file)
                return
            if _recognises(lobster.is_message, line):
                book = files.enter_context(TextFile(options.quotes)) if options.quotes else None
                # A title has no row of figures in it; one that does is a broken message, and is read as such.
                broken = [title for title in titles if lobster.may_be_message(title[1])]
                events = _messages(path, options).read(path, chain(broken, from_here), book)
                yield OpenFeed("LOBSTER", "observe", events, file)
                return
            if not titles and line.startswith("["):
                raise BadLine(path, number, "this is a JSON array; a feed has one JSON object on each line")
            if "8=FIX" in line:
                raise BadLine(path, number, "this is a FIX log; only native and LOBSTER feeds can be read")
            titles.append((number, line))
        if not titles:
            raise Refusal(f"{path} is empty")
        raise BadLine(
            path,
            titles[0][0],
            "not a known feed: expected JSON Lines, CSV with the columns event and time, "
            "or LOBSTER messages (its order book file goes with --quotes)",
        )


def in_batches(events: Events, size: int) -> Iterator[Batch]:
    """What comes before a refused line is still handed over, and then the refusal is raised."""
    while True:
        lines: list[int] = []
        taken: list[Event] = []
        try:
            for line, event in islice(events, size):
                lines.append(line)
                taken.append(event)
        except Refusal:
            if taken:
                yield Batch(taken, lines)
            raise
        if not taken:
            return
        yield Batch(taken, lines)


def _recognises(test: Callable[[str], bool], line: str) -> bool:
    try:
        return test(line)
    except Malformed:
        return False


def _refuse_options(path: Path, options: FeedOptions) -> None:
    if options != FeedOptions():
        raise Refusal(
            f"{path} is a native feed, which names its own MPIDs, symbols, dates and quotes: "
            "leave out --mpid, --symbol, --date and --quotes"
        )


def _messages(path: Path, options: FeedOptions) -> lobster.Messages:
    if not options.mpids:
        raise Refusal(f"{path} is a LOBSTER file, which names no MPID: give one with --mpid")
    named = lobster.FILE_NAME.match(path.name)
    try:
        symbol = options.symbol or (named and fields.symbol(named[1]))
        day = options.day or (named and date.fromisoformat(named[2]))
    except (Malformed, ValueError):
        symbol = day = None
    if not symbol or not day:
        raise Refusal(
            f"{path} is a LOBSTER file not named like AMZN_2012-06-21_...: give --symbol and --date"
        )
    if day.year not in YEARS:
        raise Refusal(f"{path}: the date {day} is outside the years {YEARS[0]} to {YEARS[-1]}")
    return lobster.Messages(options.mpids, symbol, day)
