"""Holds many pages' sockets open, in a process of its own so that it delays nothing else that is timed."""

import asyncio
import multiprocessing
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import NamedTuple

import uvloop
from websockets.asyncio.client import connect

from benchmarks.measuring import PATIENCE_S, WorkNotDone

BROADCAST = "broadcast "  # And its number.
_GAUGES = re.compile(rb'class="gauges" data-sequence="(\d+)"')


class Page(NamedTuple):
    mpid: str
    address: str  # Of its socket.
    cookie: str


@dataclass
class Heard:
    """By one socket: each number, with the time at which it came."""

    gauges: list[tuple[int, float]] = field(default_factory=list)
    broadcasts: list[tuple[int, float]] = field(default_factory=list)

    def has(self, sequence: int, broadcasts: int) -> bool:
        return bool(self.gauges) and self.gauges[-1][0] >= sequence and len(self.broadcasts) >= broadcasts


class Sockets:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def once_they_have(self, sequences: dict[str, int], broadcasts: int) -> list[Heard]:
        """All that each has heard, once each shows its MPID's sequence and has had so many broadcasts."""
        self._pipe.send((sequences, broadcasts))
        try:
            if self._pipe.poll(PATIENCE_S):
                heard: list[Heard] = self._pipe.recv()
                return heard
        except (EOFError, ConnectionError):
            raise WorkNotDone("a socket was closed") from None
        raise WorkNotDone("a socket never caught up")


@contextmanager
def held_open(pages: Sequence[Page]) -> Iterator[Sockets]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_hold, args=(pages, theirs))
    process.start()
    theirs.close()
    try:
        sockets = Sockets(ours)
        sockets.once_they_have(dict.fromkeys((page.mpid for page in pages), 0), 0)
        yield sockets
    finally:
        process.terminate()
        process.join()


def _hold(pages: Sequence[Page], pipe: Connection) -> None:
    async def main() -> None:
        heard = [Heard() for _ in pages]
        async with asyncio.TaskGroup() as tasks:
            for page, its_own in zip(pages, heard, strict=True):
                tasks.create_task(_listen(page, its_own))
                await asyncio.sleep(0.02)
            while True:
                while not pipe.poll():
                    await asyncio.sleep(0.05)
                sequences, broadcasts = pipe.recv()
                for page, its_own in zip(pages, heard, strict=True):
                    while not its_own.has(sequences[page.mpid], broadcasts):
                        await asyncio.sleep(0.05)
                pipe.send(heard)

    uvloop.run(main())


async def _listen(page: Page, heard: Heard) -> None:
    headers, mark = {"Cookie": page.cookie}, BROADCAST.encode()
    async with connect(page.address, additional_headers=headers, proxy=None, ping_interval=None) as socket:
        while True:
            frame = await socket.recv(decode=False)
            if frame.startswith(mark):
                heard.broadcasts.append((int(frame.removeprefix(mark)), time.time()))
            elif gauges := _GAUGES.search(frame):
                heard.gauges.append((int(gauges[1]), time.time()))
