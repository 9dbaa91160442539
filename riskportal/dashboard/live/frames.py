"""Draws a panel once for all the sockets that would see the same thing."""

import asyncio
import time
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from channels.db import database_sync_to_async

from riskportal.dashboard import panels
from riskportal.dashboard.panels.panel import Parameters
from riskportal.firms.access import Actor

_KEPT_SECONDS = 30


class Frame(NamedTuple):
    drawing: panels.Drawing
    started_at: float  # It shows all that was committed before this.
    took_seconds: float


@dataclass
class _Slot:
    frame: Frame | None = None
    task: asyncio.Task[Frame] | None = None


_slots: dict[Hashable, _Slot] = {}
_swept_at = 0.0


async def frame_since(since: float, name: str, actor: Actor, parameters: Parameters) -> Frame:
    key = (name, actor.viewpoint, *(parameters.get(read) for read in panels.PANELS[name].reads))
    slot = _slots.setdefault(key, _Slot())
    while slot.frame is None or slot.frame.started_at < since:
        if slot.task is None or slot.task.done():
            slot.task = asyncio.create_task(_draw(name, actor, parameters))
        # Shielded, since other sockets wait for it though this one may close.
        frame = await asyncio.shield(slot.task)
        if slot.frame is None or frame.started_at > slot.frame.started_at:
            slot.frame = frame
    return slot.frame


async def _draw(name: str, actor: Actor, parameters: Parameters) -> Frame:
    started_at = time.monotonic()
    _sweep(started_at)
    drawing = await database_sync_to_async(panels.draw, thread_sensitive=False)(name, actor, parameters)
    return Frame(drawing, started_at, time.monotonic() - started_at)


def _sweep(now: float) -> None:
    global _swept_at
    if now - _swept_at > _KEPT_SECONDS:
        _swept_at = now
        for key, slot in list(_slots.items()):
            if slot.frame is None or now - slot.frame.started_at > _KEPT_SECONDS:
                del _slots[key]
