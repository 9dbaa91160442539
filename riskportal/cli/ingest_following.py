"""`ingest --follow`: what it says while it runs, and how it is stopped."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from riskportal.cli.ingest_progress import ingest_with_progress
from riskportal.feeds import admission
from riskportal.feeds.following import Follower
from riskportal.feeds.handover import WorkersFailed
from riskportal.feeds.ingest import IngestOptions
from riskportal.feeds.ingest_result import AGAIN
from riskportal.formats.feed import FeedOptions
from riskportal.formats.left_out import Omission

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def follow(path: Path, reading: FeedOptions, options: IngestOptions) -> None:
    if options.mode:
        admission.portal_mode(options.mode)  # Now, and not when the first event comes.
    told: dict[int, tuple[Omission, str]] = {}

    def tell_what_is_newly_left_out() -> None:
        for omission in follower.left_out.omissions():
            if id(omission) not in told:
                told[id(omission)] = (omission, omission.sentence())
                print(omission.sentence(), flush=True)

    follower = Follower(path, reading, options.as_today, tell_what_is_newly_left_out)
    with _stopped_by_signals(follower.stop), closing(follower.feeds()) as feeds:
        waiting = "" if path.exists() else ", which is not there yet"
        print(f"Following {path}{waiting}. Ctrl-C stops.", file=sys.stderr)
        try:
            for feed in feeds:
                try:
                    ingest_with_progress(feed, options, follower)
                except WorkersFailed as refusal:
                    if not follower.day_is_over():
                        raise
                    print(refusal, file=sys.stderr)  # The old day's last moment must not cost the new day.
                sys.stdout.flush()
        finally:
            tell_what_is_newly_left_out()
            for omission, sentence in told.values():
                if omission.sentence() != sentence:
                    print(omission.sentence())
    print(f"Stopped following {path.name}. {AGAIN}")


@contextmanager
def _stopped_by_signals(stop: Callable[[], None]) -> Iterator[None]:
    """The first signal lets what has been read be stored. A second one acts as it always does."""

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def handle(*_: object) -> None:
        restore()
        stop()

    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    for number in _STOP_SIGNALS:
        signal.signal(number, handle)
    try:
        yield
    finally:
        restore()
