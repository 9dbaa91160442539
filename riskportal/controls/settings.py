"""Changes an MPID's settings. Form, API, restore and copy all end in `save`, which checks each key."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from riskportal.audit import trail
from riskportal.audit.trail import Origin
from riskportal.controls.holding import Conflict, Held, holding
from riskportal.engine.events import ChangeSettings
from riskportal.engine.limits import exceeded
from riskportal.engine.outcomes import Breach
from riskportal.engine.settings import exposure_limits
from riskportal.firms import access
from riskportal.firms.access import Actor, NotFound
from riskportal.firms.models import Mpid
from riskportal.formats import settings_document
from riskportal.formats.fields import shown
from riskportal.formats.settings_document import Document, changed_keys, flatten, nest
from riskportal.journal import outbox, versions
from riskportal.journal.alerting import Author
from riskportal.journal.positions import LimitUse, Position
from riskportal.journal.writer import Writer, writing
from riskportal.refusal import Refusal

LIST_KEYS = ("restricted_symbols", "hard_to_borrow", "easy_to_borrow")
MAX_COPY_TARGETS = 100

# Is shown the document that is about to be saved, under the lock, and may raise to stop it.
Check = Callable[[Document], None] | None


class Stale(Conflict):
    """Someone else has changed the settings since the caller read them."""


class Saved(NamedTuple):
    number: int
    document: Document
    changed_keys: list[str]
    breaches: list[Breach]


def edit(
    actor: Actor, code: str, change: Callable[[Document], Document], reason: str, seen: int | None = None
) -> Saved:
    """`change` is handed the document in force, under the lock. `seen` is the version the caller read."""
    with holding(actor, code) as held:
        access.require(held.rights.no_edit_at_all)
        number = held.writer.heads[held.mpid.code].settings_number
        if seen is not None and seen != number:
            raise Stale(
                f"The settings of {held.mpid} are now at version {number}, not {seen}: read them again."
            )
        before = held.document()
        return save(actor, held, before, change(before), reason)


def restore(actor: Actor, code: str, number: int, reason: str, seen: int | None = None) -> Saved:
    document = stored_version(actor, code, number)
    return edit(actor, code, lambda _: document, reason or f"Restored version {number}", seen)


def stored_version(actor: Actor, code: str, number: int) -> Document:
    mpid = access.get_mpid(actor, code)
    if number and not (0 < number < 2**31 and mpid.settings_versions.filter(number=number).exists()):
        raise NotFound(f"The settings of {mpid} have no version {number}.")
    return versions.document(mpid.code, number)


def copy(
    actor: Actor,
    source: str,
    number: int,
    targets: Collection[str],
    keys: Collection[str],
    reason: str,
    seen: Mapping[str, int] | None = None,
) -> dict[str, Saved]:
    """Gives every target these keys as the source's version has them, or, if one cannot take them, none."""
    if not 0 < len(targets) <= MAX_COPY_TARGETS:
        raise Refusal(f"Choose from 1 to {MAX_COPY_TARGETS} MPIDs to copy to.")
    if unknown := set(keys) - settings_document.KEYS.keys():
        raise Refusal(f"{shown(min(unknown))} is not a setting.")
    origin = access.get_mpid(actor, source)
    values = flatten(stored_version(actor, source, number))
    copied = {key: values.get(key) for key in keys}
    codes = sorted({access.get_mpid(actor, target).code for target in targets})
    saved = {}
    with writing(codes) as writer:
        for code in codes:
            mpid = access.get_mpid(actor, code)
            held = Held(writer, mpid, access.rights(actor, mpid))
            access.require(held.rights.no_edit_at_all)
            in_force = writer.heads[code].settings_number
            if seen is not None and seen.get(code) != in_force:
                raise Stale(f"The settings of {code} changed while you looked. Nothing was copied.")
            before = held.document()
            # A clearing member copies between its correspondents, who must not learn of each other.
            named = origin.code if origin.firm_id == mpid.firm_id else "another MPID"
            saved[code] = save(
                actor, held, before, with_values(before, copied), reason or f"Copied from {named}"
            )
    return saved


def with_values(document: Document, values: dict[str, Any]) -> Document:
    """With these dotted keys set. None removes one."""
    return nest({key: value for key, value in (flatten(document) | values).items() if value is not None})


def would_breach(position: Position, document: Document) -> list[LimitUse]:
    """The limits of this document that exposure is over already, and that would therefore act at once."""
    standing = position.standing
    return [
        LimitUse(limit, standing.exposure(limit.measure), False)
        for limit in exceeded(exposure_limits(document), standing)
        if limit.name not in standing.breached
    ]


def save(
    actor: Actor, held: Held, before: Document, after: Document, reason: str, check: Check = None
) -> Saved:
    writer, mpid, rights = held
    reason = trail.clean_reason(reason)
    after = settings_document.clean(after)
    keys = changed_keys(before, after)
    for key in keys:
        access.require(
            rights.no_edit(key) and f"{key} of {mpid} is not yours to change. {rights.no_edit(key)}"
        )
    if check is not None:
        check(after)
    saved = write(writer, mpid, actor.origin, Author(str(actor), reason), before, after)
    if keys and actor.user.firm_id != mpid.firm_id:
        lines = [f"{actor} changed: {', '.join(keys)}.", f"Reason: {reason or 'none given'}"]
        outbox.tell(mpid, "Settings changed by the clearing member", lines)
    return saved


def write(
    writer: Writer, mpid: Mpid, origin: Origin, author: Author, before: Document, after: Document
) -> Saved:
    """With no question of authority."""
    head, keys = writer.heads[mpid.code], changed_keys(before, after)
    if after == before:
        return Saved(head.settings_number, after, [], [])
    mpid.temporary_limits.filter(limit__in=keys).delete()
    outcomes = writer.control(ChangeSettings(writer.now_ns(), mpid.code, after), author)
    record(origin, mpid, head.settings_number, author.reason, before, after)
    return Saved(head.settings_number, after, keys, [each for each in outcomes if isinstance(each, Breach)])


def record(origin: Origin, mpid: Mpid, number: int, reason: str, before: Document, after: Document) -> None:
    old, new = differences(before, after)
    trail.record(
        origin,
        "settings.changed",
        f"{mpid} version {number}",
        firm=mpid.firm_id,
        mpid=mpid.code,
        reason=reason,
        before=old,
        after=new,
    )


def differences(before: Document, after: Document) -> tuple[dict[str, Any], dict[str, Any]]:
    """The changed keys on each side. Of a long list, only its size and what was added and removed."""
    keys, old_values, new_values = changed_keys(before, after), flatten(before), flatten(after)
    old, new = {key: old_values.get(key) for key in keys}, {key: new_values.get(key) for key in keys}
    for key in set(keys) & set(LIST_KEYS):
        had, has = set(old[key] or ()), set(new[key] or ())
        old[key] = {"count": len(had)}
        new[key] = {"count": len(has), "added": sorted(has - had), "removed": sorted(had - has)}
    return old, new
