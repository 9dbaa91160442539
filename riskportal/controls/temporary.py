"""An exposure limit that goes back by itself: at the close, or when the trading day ends."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Literal, NamedTuple

from django.db.models import QuerySet

from riskportal.audit.trail import Origin
from riskportal.controls import settings
from riskportal.controls.holding import Conflict, Held, holding
from riskportal.controls.models import TemporaryLimit
from riskportal.controls.settings import Saved
from riskportal.engine import units
from riskportal.engine.settings import LIMIT_MEASURES
from riskportal.firms import access
from riskportal.firms.access import Actor
from riskportal.formats import dollars
from riskportal.formats.fields import shown
from riskportal.formats.sentences import LIMIT_PHRASES
from riskportal.formats.settings_document import Document, flatten
from riskportal.journal import outbox, versions
from riskportal.journal.alerting import Author
from riskportal.journal.positions import Position, position
from riskportal.journal.writer import writing
from riskportal.market import exchange
from riskportal.refusal import Refusal
from riskportal.trading_day import NEW_YORK, to_datetime, to_ns

Until = Literal["close", "day_end"]
WARN_AHEAD = timedelta(minutes=30)
_TIMER = Origin("the portal", "", "timer", "")


class InForce(NamedTuple):
    row: TemporaryLimit
    exposure: int
    over: bool  # Going back now would breach.

    @property
    def will_breach(self) -> bool:
        """At the day's end exposure returns to zero first."""
        return self.over and to_ns(self.row.reverts_at) < exchange.today().ends_ns

    @property
    def sentence(self) -> str:
        row = self.row
        then = "is removed" if row.usual is None else f"goes back to {_plain(row.usual)}"
        at_roll = to_ns(row.reverts_at) == exchange.today().ends_ns
        when = "the day's end" if at_roll else f"{row.reverts_at.astimezone(NEW_YORK):%H:%M}"
        said = f"The {LIMIT_PHRASES[row.limit]} of {_plain(row.level)} is temporary: at {when} it {then}."
        if self.will_breach:
            said += f" Exposure is {dollars.exact(self.exposure)}, so that would block {row.mpid_id}."
        return said


def in_force(positions: Iterable[Position]) -> dict[str, list[InForce]]:
    standings = {each.mpid.code: each.standing for each in positions}
    found: dict[str, list[InForce]] = {code: [] for code in standings}
    for row in TemporaryLimit.objects.filter(mpid__in=standings):
        standing = standings[row.mpid_id]
        exposure = standing.exposure(LIMIT_MEASURES[row.limit])
        over = row.usual is not None and exposure > units.from_text(row.usual)
        found[row.mpid_id].append(InForce(row, exposure, over and row.limit not in standing.breached))
    return found


def set_limit(
    actor: Actor, code: str, limit: str, level: str, until: Until, reason: str, check: settings.Check = None
) -> Saved:
    if limit not in LIMIT_MEASURES:
        raise Refusal(f"{shown(limit)} is not an exposure limit.")
    with holding(actor, code) as held:
        access.require(held.rights.no_edit(limit))
        session = held.writer.session
        reverts_ns = session.closes_ns if until == "close" else session.ends_ns
        if reverts_ns <= held.writer.now_ns():
            raise Conflict("The market has closed: set it until the day's end.")
        before = held.document()
        # A second temporary level still goes back to the lasting one.
        earlier = held.mpid.temporary_limits.filter(limit=limit).first()
        usual = earlier.usual if earlier else flatten(before).get(limit)
        when = "the close" if until == "close" else "the day's end"
        after = settings.with_values(before, {limit: level})
        saved = settings.save(actor, held, before, after, f"Until {when}: {reason}", check)
        if not saved.changed_keys and earlier is None:
            raise Conflict(f"The {LIMIT_PHRASES[limit]} is {_plain(flatten(saved.document)[limit])} already.")
        row = {"level": flatten(saved.document)[limit], "usual": usual, "warned": False}
        held.mpid.temporary_limits.update_or_create(
            limit=limit, defaults=row | {"reverts_at": to_datetime(reverts_ns)}
        )
        if not saved.changed_keys:
            settings.record(actor.origin, held.mpid, saved.number, f"Until {when}: {reason}", before, before)
    return saved


def end_now(actor: Actor, code: str, limit: str, reason: str, check: settings.Check = None) -> Saved:
    with holding(actor, code) as held:
        row, before = _take(held, limit), held.document()
        return settings.save(actor, held, before, _usual(before, row), reason or "Ended early", check)


def make_lasting(actor: Actor, code: str, limit: str, reason: str) -> None:
    with holding(actor, code) as held:
        row, now = _take(held, limit), held.document()
        number = held.writer.heads[held.mpid.code].settings_number
        settings.record(actor.origin, held.mpid, number, reason or "Made lasting", _usual(now, row), now)


def _take(held: Held, limit: str) -> TemporaryLimit:
    access.require(held.rights.no_edit(limit))
    row = held.mpid.temporary_limits.filter(limit=limit).first() if limit in LIMIT_MEASURES else None
    if row is None:
        raise Conflict(f"{held.mpid} has no such temporary limit now.")
    row.delete()
    return row


def keep_time() -> None:
    """Reverts those that are due, and warns once of each that is about to breach by it."""
    now = to_datetime(exchange.now_ns())
    due = TemporaryLimit.objects.filter(reverts_at__lte=now)
    for code in set(due.values_list("mpid", flat=True)):
        _revert(code, due.filter(mpid=code))
    soon = TemporaryLimit.objects.filter(reverts_at__lte=now + WARN_AHEAD, warned=False)
    for mpid in {row.mpid for row in soon.select_related("mpid__firm")}:
        for each in in_force([position(mpid)])[mpid.code]:
            if each.will_breach:
                with writing([mpid.code]):
                    if soon.filter(pk=each.row.pk).update(warned=True):
                        advice = "Set it until the day's end, or make it lasting, to prevent that."
                        outbox.tell(mpid, "A temporary limit is about to breach", [each.sentence, advice])


def _revert(code: str, due: QuerySet[TemporaryLimit]) -> None:
    with writing([code]) as writer:
        if not (
            rows := list(due.select_related("mpid__firm"))
        ):  # Under the lock: a save may have ended them.
            return
        before = after = versions.document(code, writer.heads[code].settings_number)
        for row in rows:
            after = _usual(after, row)
        due.delete()
        mpid, names = rows[0].mpid, ", ".join(LIMIT_PHRASES[row.limit] for row in rows)
        settings.write(writer, mpid, _TIMER, Author("the portal", "A temporary limit ended"), before, after)
        outbox.tell(mpid, "A temporary limit ended", [f"Back as it was before: the {names}."])


def _usual(document: Document, row: TemporaryLimit) -> Document:
    return settings.with_values(document, {row.limit: row.usual})


def _plain(level: str) -> str:
    return dollars.plain(units.from_text(level))
