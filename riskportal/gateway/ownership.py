"""One gateway owns the book: the one whose database connection holds this advisory lock."""

from django.db import connection

_LOCK = 0x4F554348  # "OUCH"
# A gateway that hangs, or whose machine is gone, gives way after this. One that works is never idle as long.
_IDLE_TIMEOUT = "30s"


def take() -> bool:
    """On this thread's connection, which must be the one that writes: to lose it is then to lose both."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_LOCK])
        if not cursor.fetchone()[0]:
            return False
        # A plan that is prepared while the book is small must still be good when it is large.
        cursor.execute(
            f"SET idle_session_timeout = '{_IDLE_TIMEOUT}'; SET enable_seqscan = off; SET jit = off"
        )
    connection.connection.prepare_threshold = 0
    return True


def is_owned() -> bool:
    """Whether a gateway is at work. If none is, nobody is connected, whatever `Presence` says."""
    with connection.cursor() as cursor:
        cursor.execute(
            """
            SELECT 1 FROM pg_locks JOIN pg_database ON pg_database.oid = database
            WHERE locktype = 'advisory' AND (classid, objid) = (0, %s) AND datname = current_database()
            """,
            [_LOCK],
        )
        return cursor.fetchone() is not None
