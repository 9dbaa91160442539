"""Each process's copies of the accounts, and how they catch up with the journal.

An MPID has two. The light one holds totals, settings and open orders, loads from a snapshot, and serves
pages, kills and settings. The whole one adds the day's history, and serves order flow. They have separate
locks, so a kill does not wait while a day's history loads.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from riskportal import prepared
from riskportal.engine import changes
from riskportal.engine.account import Account
from riskportal.engine.records import Standing
from riskportal.engine.settings import Settings, compile_settings
from riskportal.journal import codec, heads, versions
from riskportal.journal.heads import HeadRow
from riskportal.journal.models import Snapshot
from riskportal.market import exchange

_ENTRIES_AT_ONCE = 200
_LEAST_WORK_BETWEEN_SNAPSHOTS = 2000
# Reading an entry costs about as much as restoring this many events.
ENTRY_WORK = 20
_TAIL_ENTRIES_AT_ONCE = 2000
# An entry of a past day, loaded from an old log, is passed over.
_TAILS = """
    SELECT mpid_id, sequence, CASE WHEN day = %s THEN changes END, format
    FROM unnest(%s::text[], %s::bigint[], %s::bigint[]) AS tail (mpid, known, last), LATERAL (
        SELECT * FROM journal_entry WHERE mpid_id = mpid AND sequence > known AND sequence <= last
        ORDER BY sequence
    ) AS entry
"""


class Replica:
    def __init__(self, mpid: str, whole: bool) -> None:
        self.mpid, self.whole = mpid, whole
        self.lock = threading.Lock()
        self.discard()

    def discard(self) -> None:
        self.account = Account(self.mpid, Standing(), Settings())
        self.sequence = -1
        self.settings_number = 0
        self.caught_up_at = float("-inf")

    def catch_up(self, head: HeadRow, day: str) -> None:
        """Entries never change once committed, so this is safe with or without the head's lock."""
        try:
            known = (self.sequence, self.settings_number, self.account.standing.day)
            if known != (head.sequence, head.settings_number, day):
                self._catch_up(head, day)
        except BaseException:
            self.discard()
            raise
        self.caught_up_at = time.monotonic()

    def _catch_up(self, head: HeadRow, day: str) -> None:
        standing = head.standing()
        if self.sequence > head.sequence or self.account.standing.day > max(day, standing.day):
            self.discard()  # The database, or the clock, was put back.
        if self.settings_number != head.settings_number:
            self.account.settings = compile_settings(versions.document(self.mpid, head.settings_number))
            self.settings_number = head.settings_number

        if standing.day < day:
            self._start(standing.next_day(day), head.sequence)
            return
        if self.sequence < head.day_began:
            self._start(standing, head.day_began - 1)
        if not self.whole and head.sequence - self.sequence > 1:
            self._skip_to_snapshot(head)

        while self.sequence < head.sequence:
            last = min(self.sequence + _ENTRIES_AT_ONCE, head.sequence)
            _follow({self.mpid: self}, [(self.mpid, self.sequence, last)], standing.day)
            if self.sequence != last:
                raise RuntimeError(f"The journal of {self.mpid} lacks entry {self.sequence + 1}")

    def lacks_only_a_tail(self, head: HeadRow, day: str) -> bool:
        return (
            self.whole
            and self.account.standing.day == day
            and head.day_began <= self.sequence < head.sequence <= self.sequence + _ENTRIES_AT_ONCE
        )

    def follow(self, sequence: int, stored: bytes | None, stored_format: int) -> None:
        """Takes an entry if it is the next. A gap is left for `catch_up` to find."""
        if sequence == self.sequence + 1:
            try:
                if stored is not None:
                    changed = codec.read_changes(stored, stored_format)
                    changes.restore(self.account, changed, with_history=self.whole)
            except BaseException:
                self.discard()
                raise
            self.sequence = sequence

    def _start(self, standing: Standing, sequence: int) -> None:
        self.account = Account(self.mpid, standing, self.account.settings)
        self.sequence = sequence

    def _skip_to_snapshot(self, head: HeadRow) -> None:
        ahead = Snapshot.objects.filter(
            mpid=self.mpid, sequence__gt=self.sequence + 1, sequence__lte=head.sequence
        )
        if snapshot := ahead.order_by("-sequence").first():
            stored = codec.read_changes(snapshot.changes, snapshot.format)
            self._start(stored.standing, snapshot.sequence)
            changes.restore(self.account, stored, with_history=False)

    def snapshot_is_due(self, head: HeadRow) -> bool:
        """When catching up would cost more than a snapshot does, which keeps both in proportion."""
        return head.work_since_snapshot > max(
            _LEAST_WORK_BETWEEN_SNAPSHOTS, 2 * len(self.account.open_orders)
        )

    def write_snapshot(self) -> None:
        packed = codec.pack(changes.snapshot(self.account))
        Snapshot.objects.create(
            mpid_id=self.mpid, sequence=self.sequence, format=codec.FORMAT, changes=packed
        )
        # The one before stays, for a reader that has just looked at an older head.
        surplus = Snapshot.objects.filter(mpid=self.mpid).order_by("-sequence").values("id")[2:]
        Snapshot.objects.filter(id__in=surplus).delete()


_replicas: dict[tuple[str, bool], Replica] = {}
_replicas_day = ""


def get(mpid: str, *, whole: bool) -> Replica:
    return _replicas.get((mpid, whole)) or _replicas.setdefault((mpid, whole), Replica(mpid, whole))


def catch_up(held: dict[str, Replica], found: dict[str, HeadRow], day: str) -> None:
    """A worker's turn on a feed begins a few entries behind on each of its MPIDs: those are read together."""
    tails, entries = [], 0
    for mpid, head in found.items():
        if held[mpid].lacks_only_a_tail(head, day):
            tails.append((mpid, held[mpid].sequence, head.sequence))
            entries += head.sequence - held[mpid].sequence
        if entries >= _TAIL_ENTRIES_AT_ONCE:
            _follow(held, tails, day)
            tails, entries = [], 0
    if tails:
        _follow(held, tails, day)
    for mpid, head in found.items():
        held[mpid].catch_up(head, day)


def _follow(held: dict[str, Replica], tails: list[tuple[str, int, int]], day: str) -> None:
    for mpid, *entry in prepared.rows(_TAILS, [day, *map(list, zip(*tails, strict=True))]):
        held[mpid].follow(*entry)


def start_day(day: str) -> None:
    """Gives back the memory of earlier days."""
    global _replicas_day
    if day != _replicas_day:
        _replicas_day = day
        forget()


def forget() -> None:
    _replicas.clear()


@contextmanager
def reading(mpid: str) -> Iterator[Account]:
    """The MPID's totals and open orders as last committed. Look, and be quick: a kill takes the same lock."""
    day = exchange.today().day
    start_day(day)
    replica = get(mpid, whole=False)
    with replica.lock:
        replica.catch_up(heads.read([mpid])[mpid], day)
        yield replica.account
