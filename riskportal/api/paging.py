"""Every list answers `items` and `next`. A cursor marks a place, so new rows never shift a page."""

import re
from collections.abc import Callable
from typing import Generic, TypeVar

from django.db.models import Model, QuerySet
from pydantic import BaseModel, Field

from riskportal.api.vocabulary import Text
from riskportal.refusal import Refusal

Item = TypeVar("Item")
Row = TypeVar("Row", bound=Model)

MAX_PAGE_SIZE = 2_000
_NUMBER = re.compile(r"[0-9]{1,18}")


class Paging(BaseModel):
    page_size: int = Field(100, ge=1, le=MAX_PAGE_SIZE)
    cursor: Text = Field("", description="The `next` of the page before.")

    def position(self) -> int | None:
        """For the lists whose cursor is a number."""
        if self.cursor and not _NUMBER.fullmatch(self.cursor):
            raise Refusal("query.cursor: this is not the `next` of a page. Start again from the first.")
        return int(self.cursor) if self.cursor else None


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The cursor of the next page, or null after the last.")


def newest_first(rows: QuerySet[Row], paging: Paging) -> tuple[list[Row], str | None]:
    if (position := paging.position()) is not None:
        rows = rows.filter(pk__lt=position)
    return _cut(rows.order_by("-pk"), paging, lambda row: row.pk)


def by_name(rows: QuerySet[Row], column: str, paging: Paging) -> tuple[list[Row], str | None]:
    """`column` is unique."""
    if paging.cursor:
        rows = rows.filter(**{f"{column}__gt": paging.cursor})
    return _cut(rows.order_by(column), paging, lambda row: getattr(row, column))


def _cut(rows: QuerySet[Row], paging: Paging, place: Callable[[Row], object]) -> tuple[list[Row], str | None]:
    found = list(rows[: paging.page_size + 1])
    shown = found[: paging.page_size]
    return shown, str(place(shown[-1])) if len(found) > len(shown) else None
