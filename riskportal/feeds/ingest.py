"""Hands a file to the portal's workers, once: giving it again adds only what is new."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain
from pathlib import Path

from django.db import DatabaseError, InterfaceError, connection

from riskportal.engine.session import Session
from riskportal.feeds import admission, chunks, recognising
from riskportal.feeds.handover import Handover
from riskportal.feeds.models import Feed
from riskportal.feeds.pacing import paced
from riskportal.formats.days import moved_to
from riskportal.formats.feed import Events, OpenFeed, in_batches
from riskportal.formats.text_file import BadLine
from riskportal.market import exchange
from riskportal.refusal import Refusal


@dataclass(frozen=True)
class IngestOptions:
    mode: str | None = None
    as_today: bool = False
    market_is_live: bool = False
    speed: float | None = None


class Ingest:
    """One run over one file. After a refusal, `feed` and `known` still say how much is stored."""

    def __init__(self, source: OpenFeed, options: IngestOptions, report: Callable[[Feed], None]) -> None:
        self.feed: Feed | None = None
        self.known = 0  # The file's first events, which the portal had before this run.
        self.added = 0
        self.mode = admission.portal_mode(options.mode or source.default_mode)
        self._source, self._options, self._report = source, options, report
        self._path = source.file.path
        self._session = exchange.today()

    def run(self) -> None:
        events = self._source.events
        if self._options.as_today:
            events = moved_to(date.fromisoformat(self._session.day), events, exchange.current().schedule)
        events = _admitted(self._path, events, self._session)
        first = next(events, None)
        if first is None:
            return
        fingerprint = recognising.fingerprint(first[1])
        with _alone(fingerprint):
            candidates = list(Feed.objects.filter(day=self._session.day, first_event=fingerprint))
            overlap = recognising.overlap(chain([first], events), candidates, self._note_known)
            handover = self._take_up(overlap, fingerprint)
            if overlap.next_line is None and overlap.events < handover.feed.events_staged:
                handover.finish()  # It is the first part of a longer file that we have.
            else:
                self._stage(handover, overlap.rest)

    def _note_known(self, feed: Feed, events: int) -> None:
        self.feed, self.known = feed, events

    def _take_up(self, overlap: recognising.Overlap, fingerprint: str) -> Handover:
        """Continues the feed that the file is, or starts a new one."""
        earlier, path = overlap.feed, _storable(self._path)
        if earlier is not None and (overlap.next_line is None or overlap.events == earlier.events_staged):
            if overlap.next_line is not None and earlier.mode != self.mode:
                raise Refusal(
                    f"{self._path} was begun in {earlier.mode} mode: go on with --mode {earlier.mode}"
                )
            Feed.objects.filter(pk=earlier.pk).update(failure="")
            self.feed = earlier
            return Handover(earlier, self._report)

        if (
            earlier is not None
            and overlap.has_order_flow
            and (earlier.path == path or not earlier.read_to_end)
        ):
            raise BadLine(
                self._path,
                overlap.next_line or 0,
                f"this differs from what is stored of {earlier}, so going on could count events twice. "
                "Put that part back as it was, use the same options, and amend it by new events at the end",
            )
        self.feed = Feed.objects.create(
            day=self._session.day,
            first_event=fingerprint,
            path=path,
            format=self._source.format,
            mode=self.mode,
            market_is_live=self._options.market_is_live,
            moved=self._options.as_today,
            inherited=overlap.events,
        )
        handover = Handover(self.feed, self._report)
        if earlier is not None:
            Handover(
                earlier, lambda _: None
            ).finish()  # The shared events go in before those that follow them.
            for chunk in chunks.staged_chunks(earlier):
                if (missing := overlap.events - self.feed.events_staged) <= 0:
                    break
                handover.stage(chunks.batch_of(chunk).part(0, missing))
        return handover

    def _stage(self, handover: Handover, events: Events) -> None:
        stored = Feed.objects.filter(pk=handover.feed.pk)
        stored.update(read_to_end=False, refusal="")
        batches = in_batches(events, chunks.CHUNK_EVENTS)
        try:
            for batch in paced(batches, self._options.speed) if self._options.speed else batches:
                handover.stage(batch)
                self.added += len(batch.events)
        except BadLine as refusal:
            stored.update(refusal=_storable(refusal))
            handover.finish()
            raise
        stored.update(read_to_end=True)
        handover.finish()


def _admitted(path: Path, events: Events, session: Session) -> Events:
    for line, event in events:
        if cause := admission.why_not(event, session):
            hint = (
                " (--as-today moves a past day's feed to today)" if event.time_ns < session.starts_ns else ""
            )
            raise BadLine(path, line, cause + hint)
        yield line, event


def _storable(text: Path | Refusal) -> str:
    """A file's name need not be valid UTF-8."""
    return str(text.absolute() if isinstance(text, Path) else text).encode(errors="replace").decode()


@contextmanager
def _alone(fingerprint: str) -> Iterator[None]:
    """A second run over the same file waits for the first, and then finds nothing to add."""
    key = int(fingerprint[:15], 16)
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [key])
    try:
        yield
    finally:
        # A lost connection has let go already.
        with suppress(DatabaseError, InterfaceError), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [key])
