"""Many MPIDs at a glance: a participant's cards, and the table of a clearing member or of ops."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q

from riskportal.controls import temporary
from riskportal.controls.models import ReactivationRequest
from riskportal.dashboard.panels.panel import Parameters, Shown, pager
from riskportal.feeds import lag
from riskportal.firms import access
from riskportal.firms.access import Actor, Rights
from riskportal.journal.forecast import foresee
from riskportal.journal.positions import Position, positions

_CARDS_A_PAGE = 24
_ROWS_A_PAGE = 50


class Watched(NamedTuple):
    """An MPID as one viewer sees it."""

    position: Position
    rights: Rights
    request: ReactivationRequest | None  # The latest of the present block.
    lagging_since: datetime | None
    temporary: list[temporary.InForce]


def watched(actor: Actor, shown: Sequence[Position]) -> list[Watched]:
    blocked_at = {each.mpid.code: each.breaches[0].recorded_at for each in shown if each.breaches}
    latest = (
        ReactivationRequest.objects.filter(mpid__in=blocked_at).order_by("mpid_id", "-id").distinct("mpid_id")
    )
    requests = {each.mpid_id: each for each in latest if each.requested_at > blocked_at[each.mpid_id]}
    lagging, for_today = lag.waiting_since(), temporary.in_force(shown)
    foresee(shown)
    return [
        Watched(
            each,
            access.rights(actor, each.mpid),
            requests.get(each.mpid.code),
            lagging.get(each.mpid.code),
            for_today[each.mpid.code],
        )
        for each in shown
    ]


def cards(actor: Actor, parameters: Parameters) -> Shown:
    """In a fixed order, so that the eye finds each MPID where it left it."""
    own = list(access.visible_mpids(actor).filter(firm=actor.user.firm_id))
    page = pager(parameters, len(own), _CARDS_A_PAGE)
    shown = own[page.start : page.stop]
    return Shown({"cards": watched(actor, positions(shown)), "pager": page}, [mpid.code for mpid in shown])


def by_urgency(actor: Actor, search: str) -> list[Position]:
    mpids = access.visible_mpids(actor)
    if search:
        mpids = mpids.filter(Q(code__icontains=search) | Q(firm__name__icontains=search))
    return sorted(positions(mpids), key=lambda each: each.urgency, reverse=True)


def table(actor: Actor, parameters: Parameters) -> Shown:
    found = by_urgency(actor, parameters.get("q", ""))
    page = pager(parameters, len(found), _ROWS_A_PAGE)
    trading = [each for each in found if not each.standing.blocked]
    context = {
        "rows": watched(actor, found[page.start : page.stop]),
        "pager": page,
        "search": parameters.get("q", ""),
        "open": sum(each.standing.open for each in found),
        "executed": sum(each.standing.executed for each in found),
        "notional": sum(each.notional for each in found),
        "blocked": len(found) - len(trading),
        "warned": sum(bool(each.nearest and (each.nearest.threshold or 0) >= 75) for each in trading),
        "unlimited": sum(each.nearest is None for each in found),
    }
    return Shown(context, [each.mpid.code for each in found])
