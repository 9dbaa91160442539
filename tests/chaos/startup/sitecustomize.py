"""Python runs this first in every process of the portal under test, since its folder is on PYTHONPATH."""

import os
import time

# The gateway takes no order at night or on a weekend, and the tests must pass then too.
_SHIFT_NS, _real_ns = int(os.environ["CHAOS_CLOCK_SHIFT_NS"]), time.time_ns
time.time_ns = lambda: _real_ns() + _SHIFT_NS


def _sign_connections():
    """So that PostgreSQL can say which process holds a lock."""
    os.environ["PGAPPNAME"] = str(os.getpid())


_sign_connections()
os.register_at_fork(after_in_child=_sign_connections)
