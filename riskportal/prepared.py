"""Runs the few statements that are in every order's path, on Django's connection and in its transaction.

Django's own cursor writes parameters into the text, which PostgreSQL then parses and plans each time.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
from django.db import connection

Parameters = Sequence[Any] | Mapping[str, Any]


def rows(statement: str, parameters: Parameters) -> list[tuple[Any, ...]]:
    with _cursor() as cursor:
        return cursor.execute(statement, parameters, prepare=True, binary=True).fetchall()


def for_each(statement: str, each: Sequence[Parameters]) -> None:
    with _cursor() as cursor:
        if len(each) == 1:  # Setting up a pipeline would cost more than it saves.
            cursor.execute(statement, each[0], prepare=True)
        else:
            cursor.executemany(statement, each)


@contextmanager
def _cursor() -> Iterator[psycopg.Cursor[tuple[Any, ...]]]:
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        yield cursor
