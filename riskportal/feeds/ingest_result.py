"""What is said of a file once it is in, or has been refused: by `ingest`, and of an upload."""

from riskportal.feeds.ingest import EditedFile, Ingest
from riskportal.formats.sentences import count
from riskportal.refusal import Refusal

AGAIN = "Give the file again to carry on: nothing is counted twice."


def stored(ingest: Ingest, name: str) -> str:
    feed = ingest.feed
    if feed is None:
        return f"{name} holds no events."
    if feed.history:
        name += f", {feed.day}"
    if not ingest.added:
        return f"{name}: nothing to add. Its {count(ingest.known, 'event')} went in earlier."
    before = f", after {ingest.known:,} that were stored already" if ingest.known else ""
    return f"{name}: stored {count(ingest.added, 'event')} in {feed.mode} mode{before}."


def refused(ingest: Ingest, refusal: Refusal) -> str:
    if isinstance(refusal, EditedFile):
        return f"{refusal}. Nothing was added."
    cause, (events, line) = str(refusal).rstrip("."), ingest.stored
    if not events:
        return f"{cause}. Nothing of the file is stored."
    return f"{cause}. Stored: {count(events, 'event')}, up to line {line}. {AGAIN}"
