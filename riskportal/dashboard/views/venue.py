from django.http import HttpRequest, HttpResponse

from riskportal.dashboard.pages import page, signed_in
from riskportal.dashboard.panels.venue import symbol_of
from riskportal.firms.access import Actor


@signed_in
def venue(request: HttpRequest, actor: Actor) -> HttpResponse:
    return page(request, actor, "pages/venue.html", live=["gateway", "books", "ports"])


@signed_in
def book(request: HttpRequest, actor: Actor, symbol: str) -> HttpResponse:
    named = {"symbol": symbol_of(actor, {"symbol": symbol})}
    return page(
        request, actor, "pages/book.html", named, live=["gateway", "ladder", "book_orders"], about=named
    )
