"""What `ingest` shows while it runs, and says when it ends."""

from django.db import InterfaceError, OperationalError
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from riskportal.feeds.following import Follower
from riskportal.feeds.handover import WorkersFailed
from riskportal.feeds.ingest import EditedFile, Ingest, IngestOptions
from riskportal.feeds.models import Feed
from riskportal.firms.models import Mpid
from riskportal.formats import dollars
from riskportal.formats.feed import OpenFeed
from riskportal.formats.sentences import count
from riskportal.journal.positions import positions
from riskportal.refusal import Refusal

_MOST_MPIDS_SHOWN = 20
AGAIN = "Give the file again to carry on: nothing is counted twice."


def ingest_with_progress(source: OpenFeed, options: IngestOptions, follower: Follower | None = None) -> None:
    file, console = source.file, Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.description}"), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("reading", total=file.size or None)

    def report(feed: Feed) -> None:
        stored_bytes = file.bytes_read() * feed.events_applied // max(feed.events_staged, 1)
        bar.update(task, completed=stored_bytes, description=f"{count(feed.events_applied, 'event')} stored")

    ingest = Ingest(source, options, report, follower)
    try:
        with bar:
            ingest.run()
    except EditedFile as refusal:
        raise Refusal(f"{refusal}. Nothing was added.") from None
    except Refusal as refusal:
        kind = WorkersFailed if isinstance(refusal, WorkersFailed) else Refusal
        raise kind(f"{str(refusal).rstrip('.')}. {_how_much_is_stored(ingest)}") from None
    except (OperationalError, InterfaceError):
        at_least = count(ingest.stored.events, "event")
        raise Refusal(
            f"{file.path}: the database went away, with at least {at_least} stored. {AGAIN}"
        ) from None
    except KeyboardInterrupt:
        raise Refusal(
            f"{file.path}: interrupted. What was handed to the workers still goes in. {AGAIN}"
        ) from None
    _print_result(ingest, file.path.name)


def _how_much_is_stored(ingest: Ingest) -> str:
    events, line = ingest.stored
    if not events:
        return "Nothing of the file is stored."
    return f"Stored: {count(events, 'event')}, up to line {line}. {AGAIN}"


def _print_result(ingest: Ingest, name: str) -> None:
    feed = ingest.feed
    if feed is None:
        print(f"{name} holds no events.")
        return
    if feed.history:
        name += f", {feed.day}"
    if ingest.added:
        before = f", after {ingest.known:,} that were stored already" if ingest.known else ""
        print(f"{name}: stored {count(ingest.added, 'event')} in {feed.mode} mode{before}.")
    else:
        print(f"{name}: nothing to add. Its {count(ingest.known, 'event')} went in earlier.")
    if feed.history:
        return

    codes = {code for mpids in feed.chunks.values_list("mpids", flat=True).distinct() for code in mpids}
    for position in positions(Mpid.objects.filter(code__in=codes)[:_MOST_MPIDS_SHOWN]):
        standing = position.standing
        figures = f"open {dollars.exact(standing.open)}, executed {dollars.exact(standing.executed)}"
        print(f"  {position.mpid}: {figures}{', BLOCKED' if standing.blocked else ''}")
    if len(codes) > _MOST_MPIDS_SHOWN:
        print(f"  and {count(len(codes) - _MOST_MPIDS_SHOWN, 'more MPID')}")
