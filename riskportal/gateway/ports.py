"""What the ports may do, as ops last saved it."""

from collections.abc import Collection
from typing import NamedTuple

from django.contrib.postgres.aggregates import ArrayAgg

from riskportal.gateway import logins


class PortTerms(NamedTuple):
    name: str
    password_hash: str
    default_mpid: str
    market_maker: bool
    trade_now: bool
    mpids: frozenset[str]


def read(wanted: Collection[int]) -> dict[int, PortTerms]:
    """By login. One that is void is left out."""
    found = logins.usable().filter(pk__in=wanted).annotate(codes=ArrayAgg("port__mpids"))
    columns = ("pk", "port__name", "password_hash", "default_mpid", "market_maker", "trade_now", "codes")
    return {
        login: PortTerms(name, hashed, default, maker, trade_now, frozenset(filter(None, codes)))
        for login, name, hashed, default, maker, trade_now, codes in found.values_list(*columns)
    }
