"""The simulator lifts the block that it ran into on purpose, and none that a visitor has had a hand in."""

from contextlib import suppress
from datetime import timedelta

from riskportal.controls import blocks
from riskportal.controls.models import ReactivationRequest
from riskportal.demo import cast
from riskportal.demo.ticket import ID_PREFIX
from riskportal.firms.access import Actor
from riskportal.firms.models import Mpid, User
from riskportal.journal.models import Alert
from riskportal.journal.positions import Position, position
from riskportal.market import exchange
from riskportal.refusal import Refusal
from riskportal.trading_day import to_datetime

BLOCKED_FOR = timedelta(seconds=45)
REASON = "Simulated: the demo reactivates this MPID so that it can trip again"


def reactivate_if_due() -> None:
    found = position(Mpid.objects.get(code=cast.CYCLING_MPID))
    breach = _own_breach(found)
    if breach is None or to_datetime(exchange.now_ns()) - breach.at < BLOCKED_FOR:
        return
    # Any request since the breach is waiting or was declined, and either way it is for a person to answer.
    requests = ReactivationRequest.objects.filter(mpid=found.mpid, requested_at__gte=breach.recorded_at)
    user = User.objects.filter(username=cast.SIMULATOR_LOGIN, is_ops=True, is_active=True).first()
    if user is None or found.still_over or requests.exists():
        return
    with suppress(Refusal):  # A visitor has just killed or reactivated it.
        blocks.reactivate(Actor(user, "demo"), cast.CYCLING_MPID, REASON, seen_breach=breach.pk)


def _own_breach(found: Position) -> Alert | None:
    """The block's only breach, if a simulated order took the MPID over its open limit."""
    match found.breaches:
        case [breach] if (
            breach.limit == "gross_exposure.open" and not breach.actor and ID_PREFIX in breach.cause
        ):
            return breach
    return None
