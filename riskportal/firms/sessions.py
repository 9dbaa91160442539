"""A login's clocks, which are kept in its session as seconds since the epoch."""

import time

from django.contrib.sessions.backends.base import SessionBase
from django.http import HttpRequest

FRESH_SECONDS = 5 * 60

_PASSWORD_AT = "password_at"


def now() -> float:
    return time.time()


def begin(request: HttpRequest, **_: object) -> None:
    note_password(request.session)


def note_password(session: SessionBase) -> None:
    session[_PASSWORD_AT] = now()


def is_fresh(session: SessionBase) -> bool:
    return _age(session, _PASSWORD_AT) < FRESH_SECONDS


def _age(session: SessionBase, key: str) -> float:
    return now() - float(session.get(key, 0))
