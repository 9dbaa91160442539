"""Finds out how much of a file the portal has already, so that nothing is counted twice.

Files are compared by their events, not their bytes: the same feed saved in another way is the same feed.
"""

import hashlib
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from riskportal.engine.events import Event, MarketUpdate
from riskportal.feeds import chunks
from riskportal.feeds.models import Feed
from riskportal.formats.feed import Events


class Overlap(NamedTuple):
    feed: Feed | None  # The one that the file has most in common with.
    events: int
    has_order_flow: bool
    next_line: int | None  # Where the file goes its own way, if it does.
    rest: Events


def fingerprint(event: Event) -> str:
    return hashlib.sha256(chunks.encode_event(event)).hexdigest()


def overlap(events: Events, candidates: list[Feed], note: Callable[[Feed, int], None]) -> Overlap:
    """Reads the file for as long as it matches any of the candidates, and notes how far that is."""
    matching = {feed: chunks.staged_events(feed) for feed in candidates}
    shared, has_order_flow = 0, False
    for line, event in events:
        encoded = chunks.encode_event(event)
        still = {feed: staged for feed, staged in matching.items() if next(staged, None) == encoded}
        if not still:
            return Overlap(
                _shortest(list(matching)), shared, has_order_flow, line, chain([(line, event)], events)
            )
        matching, shared = still, shared + 1
        note(next(iter(still)), shared)
        has_order_flow = has_order_flow or not isinstance(event, MarketUpdate)
    return Overlap(_shortest(list(matching)), shared, has_order_flow, None, events)


def _shortest(feeds: list[Feed]) -> Feed | None:
    """If the file holds the whole of any of them, it is this one."""
    return min(feeds, key=lambda feed: feed.events_staged, default=None)
