"""The restricted and hard-to-borrow lists."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from riskportal.controls import lists
from riskportal.controls.lists import SymbolList
from riskportal.controls.settings import Stale
from riskportal.dashboard.exports import csv_file
from riskportal.dashboard.pages import page, signed_in
from riskportal.dashboard.panels.panel import number, pager, parameters_of
from riskportal.dashboard.setting_texts import some
from riskportal.firms import access
from riskportal.firms.access import Actor, Forbidden
from riskportal.firms.models import Mpid
from riskportal.formats.sentences import count
from riskportal.journal import versions
from riskportal.refusal import Refusal

_A_PAGE = 240
_MOST_PREVIEWED = 500
_MOST_PROBLEMS = 20
_EXPLAINED = {
    "restricted": (
        "Every order in these symbols is rejected. Add BRK.B, say, and neither buys nor sells get through."
    ),
    "hard-to-borrow": (
        "Short sales in these symbols are rejected. Add GME, say, and it can still be bought and sold long."
    ),
    "easy-to-borrow": (
        "While this list holds any symbol, a short sale in every other symbol is rejected. "
        "Emptying it switches that check off."
    ),
}


@signed_in
def first_list(request: HttpRequest, actor: Actor, mpid: Mpid) -> HttpResponse:
    return redirect("list", mpid.code, lists.LISTS[0].name)


@signed_in
def symbol_list(request: HttpRequest, actor: Actor, mpid: Mpid, name: str) -> HttpResponse:
    which = lists.named(name)
    why_not = access.rights(actor, mpid).no_edit(which.key)
    context: dict[str, Any] = {
        "pasted": request.POST.get("symbols", ""),
        "reason": request.POST.get("reason", ""),
    }
    status = 200
    if request.method == "POST":
        access.require(why_not)
        try:
            if _change(request, actor, mpid, which, context):
                return redirect(request.get_full_path())
            status = 400 if "problems" in context else 200
        except Refusal as refusal:
            context["refusal"], status = refusal, 403 if isinstance(refusal, Forbidden) else 400

    parameters = parameters_of(request.GET)
    _, document = versions.current(mpid.code)
    search = parameters.get("q", "").upper()
    found = sorted(symbol for symbol in document.get(which.key, ()) if search in symbol)
    paged = pager(parameters, len(found), _A_PAGE)
    context |= {
        "which": which,
        "lists": [(each, len(document.get(each.key, ()))) for each in lists.LISTS],
        "explained": _EXPLAINED[name],
        "symbols": found[paged.start : paged.stop],
        "pager": paged,
        "why_not": why_not,
    }
    live = ["restricted_orders"] if which.key == "restricted_symbols" else []
    return page(request, actor, "pages/list.html", context, live=live, mpid=mpid, status=status)


@signed_in
def export_list(request: HttpRequest, actor: Actor, mpid: Mpid, name: str) -> HttpResponse:
    which = lists.named(name)
    symbols = sorted(versions.current(mpid.code)[1].get(which.key, ()))
    return csv_file(f"{mpid}-{which.name}", ["Symbol"], ([symbol] for symbol in symbols))


def _change(
    request: HttpRequest, actor: Actor, mpid: Mpid, which: SymbolList, context: dict[str, Any]
) -> bool:
    """False if the user has more to look at first, which is then in the context."""
    action, reason = request.POST.get("action"), context["reason"]
    version, document = versions.current(mpid.code)
    had = set(document.get(which.key, ()))
    if action == "remove":
        if not (ticked := request.POST.getlist("symbol")):
            raise Refusal("Tick the symbols to remove.")
        saved = lists.amend(actor, mpid.code, which, (), ticked, reason)
    else:
        symbols, problems = lists.read_pasted(context["pasted"])
        if problems:
            context |= {
                "problems": problems[:_MOST_PROBLEMS],
                "more_problems": max(len(problems) - _MOST_PROBLEMS, 0),
            }
            return False
        if action == "add":
            if not symbols:
                raise Refusal("Type or paste at least one symbol.")
            saved = lists.amend(actor, mpid.code, which, symbols, (), reason)
        else:
            seen = number(parameters_of(request.POST), "seen", -1)
            if action != "replace" or seen != version:
                added, removed = sorted(set(symbols) - had), sorted(had - set(symbols))
                context["preview"] = {
                    "seen": version,
                    "changed_meanwhile": action == "replace",
                    "total": len(symbols),
                    "added": (len(added), some(added, _MOST_PREVIEWED)),
                    "removed": (len(removed), some(removed, _MOST_PREVIEWED)),
                }
                return False
            try:
                saved = lists.replace(actor, mpid.code, which, symbols, reason, seen)
            except Stale:
                return _change(request, actor, mpid, which, context)  # Previews it again.

    has = set(saved.document.get(which.key, ()))
    summary = f"{len(has - had):,} added, {len(had - has):,} removed"
    messages.success(request, f"The list has {count(len(has), 'symbol')}: {summary}.")
    return True
