"""Reads, locks and moves the heads. Plain SQL, since this is in the path of every order."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from django.db import connection

from riskportal.engine.records import Standing
from riskportal.journal import codec
from riskportal.refusal import Refusal

# PostgreSQL ends a writer that stalls for this long, so that a kill never waits behind it.
STALL_TIMEOUT_MS = 5000

_COLUMNS = """
    mpid_id, sequence, format, standing, day_began,
    blocked_since, settings_number, work_since_snapshot, flow_at
"""
_READ = f"SELECT {_COLUMNS} FROM journal_head WHERE mpid_id = ANY(%s)"
_LOCK = f"""
    SELECT {_COLUMNS}, set_config('idle_in_transaction_session_timeout', '{STALL_TIMEOUT_MS}', true)
    FROM journal_head WHERE mpid_id = ANY(%s) ORDER BY mpid_id FOR UPDATE
"""
_CREATE = f"""
    INSERT INTO journal_head ({_COLUMNS})
    SELECT code, 0, {codec.FORMAT}, '{{}}', 1, NULL, 0, 0, NULL
    FROM firms_mpid WHERE code = ANY(%s) ORDER BY code
    ON CONFLICT DO NOTHING
"""
_MOVE = f"""
    UPDATE journal_head SET sequence = %s, format = {codec.FORMAT}, standing = %s, day_began = %s,
        blocked_since = %s, settings_number = %s, work_since_snapshot = %s, flow_at = %s
    WHERE mpid_id = %s
"""


class UnknownMpid(Refusal):
    def __init__(self, mpid: str) -> None:
        super().__init__(f"the MPID {mpid} is not known to this portal")
        self.mpid = mpid


@dataclass(slots=True)
class HeadRow:
    mpid: str
    sequence: int = 0
    format: int = codec.FORMAT
    stored_standing: str = "{}"
    day_began: int = 1
    blocked_since: int | None = None
    settings_number: int = 0
    work_since_snapshot: int = 0
    flow_at: datetime | None = None

    def standing(self) -> Standing:
        return codec.read_standing(self.stored_standing, self.format)

    def standing_on(self, day: str) -> Standing:
        """The roll writes nothing: a standing of an earlier day simply reads as a fresh one."""
        standing = self.standing()
        return standing.next_day(day) if standing.day < day else standing


def read(mpids: Collection[str]) -> dict[str, HeadRow]:
    """An MPID that has never been written to has an empty head."""
    found = _select(_READ, mpids)
    return {mpid: found.get(mpid) or HeadRow(mpid) for mpid in mpids}


def create(mpids: Collection[str]) -> None:
    with connection.cursor() as cursor:
        cursor.execute(_CREATE, [list(mpids)])


def lock(mpids: Collection[str]) -> dict[str, HeadRow]:
    """In sorted order, so that two writers cannot wait for each other."""
    found = _select(_LOCK, mpids) if mpids else {}
    if len(found) < len(mpids):
        raise UnknownMpid(min(set(mpids) - found.keys()))
    return found


def move(moved: list[HeadRow]) -> None:
    rows = [
        (
            h.sequence,
            h.stored_standing,
            h.day_began,
            h.blocked_since,
            h.settings_number,
            h.work_since_snapshot,
            h.flow_at,
            h.mpid,
        )
        for h in moved
    ]
    with connection.cursor() as cursor:
        if len(rows) == 1:
            cursor.execute(_MOVE, rows[0])
        else:
            cursor.executemany(_MOVE, rows)


def _select(sql: str, mpids: Collection[str]) -> dict[str, HeadRow]:
    with connection.cursor() as cursor:
        cursor.execute(sql, [list(mpids)])
        return {row[0]: HeadRow(*row[:9]) for row in cursor.fetchall()}
