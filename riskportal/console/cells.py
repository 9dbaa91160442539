"""How values look in the console's lists and facts. Whatever goes into markup here is escaped."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from riskportal.trading_day import NEW_YORK

Tone = Literal["plain", "good", "warn", "stop"]


class Mark(NamedTuple):
    """A state, told in words and with a shape as well as a colour."""

    words: str
    tone: Tone = "plain"

    @property
    def html(self) -> SafeString:
        return format_html('<span class="mark {}">{}</span>', self.tone, self.words)


def link(address: str, words: object) -> SafeString:
    return format_html('<a href="{}">{}</a>', address, words)


def row_link(row: Model) -> SafeString:
    return link(reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_change", args=[row.pk]), row)


def row_links(rows: Iterable[Model]) -> SafeString:
    items = format_html_join(" ", "{}", ((row_link(row),) for row in rows))
    return format_html('<span class="several">{}</span>', items) if items else items


def verbatim(text: str) -> SafeString:
    return format_html('<pre class="verbatim">{}</pre>', text)


def moment(when: datetime | None) -> str:
    """In New York, which every page says once."""
    if when is None:
        return ""
    return format_html("<time>{}</time>", f"{when.astimezone(NEW_YORK):%Y-%m-%d %H:%M:%S}")


def duration(span: timedelta) -> str:
    seconds = max(0, int(span.total_seconds()))
    for unit, length in (("d", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:,} {unit}"
    return f"{seconds} s"
