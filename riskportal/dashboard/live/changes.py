"""This process's one subscription to the journal's announcements, and who is woken by them."""

import asyncio
import logging
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress

from channels.layers import get_channel_layer

from riskportal.journal.announcer import PAGES_GROUP

logger = logging.getLogger(__name__)


class Watcher:
    """Keeps only that something has changed, and when, so a slow browser has nothing to pile up."""

    def __init__(self) -> None:
        self.mpids: Collection[str] | None = None  # None: any, until it is known which are shown.
        self.changed_at = time.monotonic()
        self._woken = asyncio.Event()

    def wake(self, now: float) -> None:
        self.changed_at = now
        self._woken.set()

    async def wait(self, timeout_seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_seconds):
                await self._woken.wait()
        self._woken.clear()


_watchers: set[Watcher] = set()
_listener: asyncio.Task[None] | None = None


@contextmanager
def watching() -> Iterator[Watcher]:
    global _listener
    if _listener is None or _listener.done():
        _listener = asyncio.create_task(_listen())
    watcher = Watcher()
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
                _wake(news["sequences"].keys(), everyone=news["refresh"])
        except Exception as error:
            logger.warning("Redis does not answer, so pages update on their timer alone: %r", error)
            with suppress(Exception):
                await layer.flush()
            await asyncio.sleep(2)


def _wake(mpids: Collection[str], *, everyone: bool) -> None:
    now = time.monotonic()
    for watcher in _watchers:
        shown = watcher.mpids
        if everyone or shown is None or any(mpid in shown for mpid in mpids):
            watcher.wake(now)
