"""Draws a panel once for all the sockets that would see the same thing, and wakes them only for news."""

import asyncio
import time
from collections.abc import Hashable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from channels.db import database_sync_to_async

from riskportal.dashboard import panels
from riskportal.dashboard.live import changes
from riskportal.dashboard.panels.panel import Parameters
from riskportal.firms.access import Actor

# Panels that pause this long are redrawn one at a time, so that gauges never queue behind them.
_UNHURRIED_SECONDS = 1
_unhurried = ThreadPoolExecutor(1, "unhurried-panels")


class _Slot:
    """One panel from one viewpoint. It keeps only its latest frame, so a slow browser skips the others."""

    def __init__(self, name: str, actor: Actor, parameters: Parameters, beat_seconds: float) -> None:
        self.actor = actor
        self.followers = 0
        self.html = ""
        self.begun = self.published = 0  # Drawings are numbered as they begin.
        self.failure: Exception | None = None
        self.news = asyncio.Event()
        self._name, self._parameters, self._beat_seconds = name, parameters, beat_seconds
        self._awaited = 0
        self._watcher = changes.Watcher()
        self.task = asyncio.create_task(self._run())

    def draw_at_once(self) -> int:
        """Gives the number of the first frame that will show all that is committed by now."""
        self._awaited = self.begun + 1
        self._watcher.wake(urgently=True)
        return self._awaited

    async def _run(self) -> None:
        try:
            with changes.watching(self._watcher):
                await self._keep_drawing()
        except Exception as error:
            self.failure = error
            self.news.set()

    async def _keep_drawing(self) -> None:
        watcher, pause = self._watcher, panels.PANELS[self._name].pause_seconds
        beat_at = 0.0
        while True:
            woken = await watcher.wait(beat_at - time.monotonic())
            lane = _unhurried if pause >= _UNHURRIED_SECONDS and woken != "urgent" else None
            self.begun += 1
            started_at = time.monotonic()
            drawing, cost = await database_sync_to_async(self._draw, thread_sensitive=False, executor=lane)()
            watcher.mpids = drawing.mpids
            if drawing.html != self.html or self.published < self._awaited or time.monotonic() >= beat_at:
                self.html, self.published, beat_at = drawing.html, self.begun, started_at + self._beat_seconds
                self.news.set()
                self.news = asyncio.Event()
            # A panel that is costly to draw gives way, so that it cannot take the whole process.
            await asyncio.sleep(min(2 * cost, self._beat_seconds))
            if woken:
                await watcher.wait_for_urgency(min(started_at + pause, beat_at) - time.monotonic())

    def _draw(self) -> tuple[panels.Drawing, float]:
        """With its processor time. By the clock, a busy machine would make every panel later still."""
        started = time.thread_time()
        return panels.draw(self._name, self.actor, self._parameters), time.thread_time() - started


class Follower:
    def __init__(self, slot: _Slot) -> None:
        self._slot = slot
        self._wanted = slot.draw_at_once()
        self._html = ""

    async def next(self, actor: Actor) -> str:
        """The panel once it has changed, or nothing at a beat. `actor` is the same one, as lately read."""
        slot = self._slot
        slot.actor = actor
        while slot.published < self._wanted and slot.failure is None:
            await slot.news.wait()
        if slot.failure is not None:
            raise slot.failure
        sent, self._html, self._wanted = self._html, slot.html, slot.published + 1
        return "" if self._html == sent else self._html


_slots: dict[Hashable, _Slot] = {}


@contextmanager
def following(name: str, actor: Actor, parameters: Parameters, beat_seconds: float) -> Iterator[Follower]:
    key = (name, actor.viewpoint, *(parameters.get(read) for read in panels.PANELS[name].reads))
    slot = _slots.get(key)
    if slot is None or slot.task.done():
        slot = _slots[key] = _Slot(name, actor, parameters, beat_seconds)
    slot.followers += 1
    try:
        yield Follower(slot)
    finally:
        slot.followers -= 1
        if not slot.followers:
            slot.task.cancel()
            if _slots.get(key) is slot:
                del _slots[key]
