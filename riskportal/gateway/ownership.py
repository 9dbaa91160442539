"""One gateway owns the book: the one whose database connection holds this advisory lock."""

from django.db import connection

_LOCK = 0x4F554348  # "OUCH"
_SESSION = {
    # A gateway that hangs, or whose machine is gone, gives way after this. One that works is never so idle.
    "idle_session_timeout": "30s",
    # Statements are planned once, so a plan made while a table is small must be good when it is large.
    "plan_cache_mode": "force_generic_plan",
    "enable_seqscan": "off",
    "jit": "off",
}


def take() -> bool:
    """On this thread's connection, which must be the one that writes: to lose it is then to lose both."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_LOCK])
        if not cursor.fetchone()[0]:
            return False
        for name, value in _SESSION.items():
            cursor.execute("SELECT set_config(%s, %s, false)", [name, value])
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
