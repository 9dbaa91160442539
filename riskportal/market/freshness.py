"""Whether there is live market data for the checks to use, and how old it is."""

from typing import Literal, NamedTuple

from django.db.models import Count, Max, Q

from riskportal.engine.units import SECOND_NS
from riskportal.market import exchange
from riskportal.market.models import LiveSymbol

QUOTE_OLD_AFTER_NS = 60 * SECOND_NS

Age = Literal["missing", "old", "fresh"]


class Coverage(NamedTuple):
    """How many symbols have each kind of data today."""

    quotes: int
    bands: int
    adv: int
    latest_quote_ns: int

    @property
    def age(self) -> Age:
        return quote_age(self.latest_quote_ns)


def quote_age(quote_ns: int) -> Age:
    if not quote_ns:
        return "missing"
    return "old" if exchange.now_ns() - quote_ns > QUOTE_OLD_AFTER_NS else "fresh"


def coverage() -> Coverage:
    starts_ns = exchange.today().starts_ns
    quoted = Q(quote_ns__gte=starts_ns) & (Q(bid__gt=0) | Q(ask__gt=0))
    found = LiveSymbol.objects.aggregate(
        quotes=Count("pk", filter=quoted),
        bands=Count("pk", filter=Q(bands_ns__gte=starts_ns) & (Q(lower__gt=0) | Q(upper__gt=0))),
        volumes=Count("pk", filter=Q(adv__gt=0)),
        latest=Max("quote_ns", filter=quoted, default=0),
    )
    return Coverage(found["quotes"], found["bands"], found["volumes"], found["latest"])
