"""How often each caller may ask. Each web process counts in its own memory, so no server is waited for."""

import ipaddress
import threading
import time
from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

MOST_CALLERS = 50_000
_SECOND_NS = 1_000_000_000
_IPV6_SUBSCRIBER_BITS = 64


class Rate(NamedTuple):
    per_second: int
    burst: int  # What a caller that has been quiet may send at once.


ADDRESS = Rate(50, 3_000)
USER = Rate(200, 12_000)  # For a user's pages together, and for each of their tokens.
FEED = Rate(5_000, 300_000)

_lock = threading.Lock()
# When each caller's allowance will be whole again. Those that asked longest ago come first.
_whole_at: OrderedDict[Hashable, int] = OrderedDict()


def seconds_to_wait(caller: Hashable, rate: Rate) -> int:
    """Zero if the request may go ahead, and only then is it counted."""
    now, cost = time.monotonic_ns(), _SECOND_NS // rate.per_second
    with _lock:
        before = max(_whole_at.pop(caller, now), now)
        over = before + cost - now - rate.burst * cost
        _whole_at[caller] = before if over > 0 else before + cost
        if len(_whole_at) > MOST_CALLERS:
            _whole_at.popitem(last=False)
    return max(-(-over // _SECOND_NS), 0)


def subscriber(address: str) -> str:
    """One IPv6 subscriber has a whole network of addresses to ask from."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), _IPV6_SUBSCRIBER_BITS), False))


def forget() -> None:
    with _lock:
        _whole_at.clear()
