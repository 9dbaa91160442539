"""This process's one subscription to the journal's announcements, and who is woken by them."""

import asyncio
import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from channels.layers import get_channel_layer

from riskportal.journal.announcer import PAGES_GROUP

logger = logging.getLogger(__name__)


class Watcher:
    """Keeps only that something has changed, so a slow reader has nothing to pile up."""

    def __init__(self) -> None:
        self.mpids: Collection[str] | None = None  # None: any, until it is known which are shown.
        self._woken, self._urgent = asyncio.Event(), asyncio.Event()

    def shows_any(self, mpids: Collection[str]) -> bool:
        shown = self.mpids
        return shown is None or (bool(shown) and any(mpid in shown for mpid in mpids))

    def wake(self, *, urgently: bool) -> None:
        self._woken.set()
        if urgently:
            self._urgent.set()

    async def wait(self, timeout_seconds: float) -> Literal["urgent", "ordinary"] | None:
        """Says how it was woken, if it was."""
        woken = await _is_set_within(self._woken, timeout_seconds)
        urgently = self._urgent.is_set()
        self._woken.clear()
        self._urgent.clear()
        return "urgent" if urgently else "ordinary" if woken else None

    async def wait_for_urgency(self, timeout_seconds: float) -> None:
        await _is_set_within(self._urgent, timeout_seconds)


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


_watchers: set[Watcher] = set()
_listener: asyncio.Task[None] | None = None


@contextmanager
def watching(watcher: Watcher | None = None) -> Iterator[Watcher]:
    global _listener
    if _listener is None or _listener.done():
        _listener = asyncio.create_task(_listen())
    watcher = watcher or Watcher()
    _watchers.add(watcher)
    try:
        yield watcher
    finally:
        _watchers.discard(watcher)


async def _listen() -> None:
    layer = get_channel_layer()
    while True:
        try:
            channel = await layer.new_channel()
            await layer.group_add(PAGES_GROUP, channel)
            while True:
                news = await layer.receive(channel)
                _wake(news["sequences"].keys(), news["alerted"], everyone=news["refresh"])
        except Exception as error:
            logger.warning("Redis does not answer, so pages update on their timer alone: %r", error)
            with suppress(Exception):
                await layer.flush()
            await asyncio.sleep(2)


def _wake(changed: Collection[str], alerted: Collection[str], *, everyone: bool) -> None:
    for watcher in _watchers:
        urgently = everyone or (bool(alerted) and watcher.shows_any(alerted))
        if urgently or watcher.shows_any(changed):
            watcher.wake(urgently=urgently)
