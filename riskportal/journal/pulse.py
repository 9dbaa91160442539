"""Whether the workers are at work: each queue's sweep leaves a mark in Redis that soon expires."""

from functools import cache
from typing import Literal, cast

from django.conf import settings
from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

Queue = Literal["feeds", "alerts"]
QUEUES: tuple[Queue, ...] = ("feeds", "alerts")
_LASTS_SECONDS = 10


@cache
def _redis() -> Redis:
    # One retry at once, for a connection that a restart of Redis has closed.
    return Redis.from_url(
        settings.REDIS_URL, socket_timeout=2, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1)
    )


def beat(queue: Queue) -> None:
    _redis().set(f"pulse:{queue}", 1, ex=_LASTS_SECONDS)


def workers() -> dict[Queue, bool]:
    """Raises `RedisError` if Redis itself does not answer."""
    marks = cast(list[bytes | None], _redis().mget([f"pulse:{queue}" for queue in QUEUES]))
    return {queue: mark is not None for queue, mark in zip(QUEUES, marks, strict=True)}
