"""Slows down guessing: after each failure, the next try at that name from that address waits longer."""

from asyncio import Lock, sleep
from collections.abc import AsyncIterator, Hashable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from time import monotonic

LONGEST_WAIT_S = 8.0
MOST_REMEMBERED = 10_000


@dataclass
class Attempt:
    succeeded: bool = False


@dataclass
class _Record:
    lock: Lock = field(default_factory=Lock)
    wait_s: float = 0.0
    not_before: float = 0.0


class Throttle:
    def __init__(self, first_wait_s: float) -> None:
        self._first_wait_s = first_wait_s
        self._records: dict[Hashable, _Record] = {}  # The longest unused first.

    @asynccontextmanager
    async def turn(self, key: Hashable) -> AsyncIterator[Attempt]:
        """The wait comes before the check, and tries take turns, so hanging up early gains nothing."""
        record = self._records[key] = self._records.pop(key, _Record())
        if len(self._records) > MOST_REMEMBERED:
            del self._records[next(iter(self._records))]
        async with record.lock:
            await sleep(record.not_before - monotonic())
            attempt = Attempt()
            try:
                yield attempt
            finally:
                longer = min(2 * record.wait_s or self._first_wait_s, LONGEST_WAIT_S)
                record.wait_s = 0.0 if attempt.succeeded else longer
                record.not_before = monotonic() + record.wait_s
