"""The kill and the way back. Each asks first, and says what will happen."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from riskportal.controls import blocks
from riskportal.dashboard.pages import page, signed_in
from riskportal.dashboard.panels.mpid import watch
from riskportal.dashboard.panels.panel import number, parameters_of
from riskportal.engine.outcomes import Cancelled
from riskportal.firms import access
from riskportal.firms.access import Actor, Forbidden
from riskportal.firms.models import Mpid
from riskportal.formats.sentences import count
from riskportal.journal.positions import position, positions
from riskportal.refusal import Refusal

_REQUESTS_SHOWN = 10


@signed_in
def kill(request: HttpRequest, actor: Actor, mpid: Mpid) -> HttpResponse:
    access.require(access.rights(actor, mpid).no_kill)
    if request.method == "POST":
        outcomes = blocks.kill(actor, mpid.code, request.POST.get("reason", ""))
        cancelled = sum(isinstance(outcome, Cancelled) for outcome in outcomes)
        messages.success(request, f"{mpid} is blocked, with {count(cancelled, 'open order')} cancelled.")
        return redirect("mpid", mpid.code)
    context = {"standing": position(mpid).standing}
    return page(request, actor, "pages/kill.html", context, mpid=mpid)


@signed_in
def kill_all(request: HttpRequest, actor: Actor) -> HttpResponse:
    mpids = blocks.killable(actor, request.GET.get("firm", ""))
    access.require("" if mpids else blocks.NONE_KILLABLE)
    if request.method == "POST" and (chosen := request.POST.getlist("mpid")):
        killed = blocks.kill_several(actor, chosen, request.POST.get("reason", ""))
        cancelled = sum(
            isinstance(outcome, Cancelled) for outcomes in killed.values() for outcome in outcomes
        )
        messages.success(
            request, f"{count(len(killed), 'MPID')} blocked, with {count(cancelled, 'open order')} cancelled."
        )
        return redirect("mpids" if actor.user.firm and not actor.user.firm.is_clearing_member else "overview")
    refusal = "No MPID is ticked, so nothing was killed." if request.method == "POST" else None
    return page(request, actor, "pages/kill_all.html", {"positions": positions(mpids), "refusal": refusal})


@signed_in
def reactivation(request: HttpRequest, actor: Actor, mpid: Mpid) -> HttpResponse:
    refusal = None
    if request.method == "POST":
        try:
            messages.success(request, _act(request, actor, mpid))
            return redirect("mpid", mpid.code)
        except Forbidden:
            raise
        except Refusal as error:
            refusal = error
    context = {
        "one": watch(actor, mpid),
        "requests": mpid.reactivation_requests.all()[:_REQUESTS_SHOWN],
        "refusal": refusal,
        "reason": request.POST.get("reason", ""),
    }
    return page(request, actor, "pages/reactivation.html", context, mpid=mpid, status=409 if refusal else 200)


def _act(request: HttpRequest, actor: Actor, mpid: Mpid) -> str:
    reason = request.POST.get("reason", "")
    match request.POST.get("action"):
        case "approve":
            blocks.reactivate(actor, mpid.code, reason, number(parameters_of(request.POST), "seen_breach"))
            return f"{mpid} is reactivated, and its orders are accepted again."
        case "decline":
            blocks.decline(actor, mpid.code, reason)
            return f"The request is declined. {mpid} stays blocked."
        case _:
            blocks.request_reactivation(actor, mpid.code, reason)
            return "Exchange ops have your request. You will be told of their answer."
