"""What the running portal takes from a feed, by file or over HTTP."""

from riskportal.engine.events import Control, Event, MarketUpdate
from riskportal.engine.run import Mode
from riskportal.engine.session import Session
from riskportal.firms.models import Mpid
from riskportal.formats.days import wrong_day
from riskportal.refusal import Refusal

# An MPID is never removed, so one that has been seen need not be looked up again.
known_mpids: set[str] = set()


def portal_mode(mode: str) -> Mode:
    if mode == "what-if":
        raise Refusal(
            "The portal stores what it is given, so it has no what-if mode. Use `riskportal replay`."
        )
    if mode not in ("enforce", "observe"):
        raise Refusal("The mode must be enforce or observe.")
    return "observe" if mode == "observe" else "enforce"


def why_not(event: Event, session: Session) -> str | None:
    if isinstance(event, Control):
        return f"a {event.__struct_config__.tag} event needs a person's authority, so only `replay` takes one"
    if not isinstance(event, MarketUpdate) and event.mpid not in known_mpids:
        if not Mpid.objects.filter(code=event.mpid).exists():
            return f"the MPID {event.mpid} is not known to this portal"
        known_mpids.add(event.mpid)
    return wrong_day(event, session)
