"""Puts messages in the outbox, within the transaction of what they tell of."""

from collections.abc import Iterable

from django.conf import settings
from django.db import transaction

from riskportal.firms.models import Mpid
from riskportal.journal import announcer
from riskportal.journal.models import Notice


def tell(
    mpid: Mpid, headline: str, lines: Iterable[str], *, to_ops: bool = False, also_firm: int | None = None
) -> None:
    """The participant always; its clearing member while designated, or when named as `also_firm`."""
    label = " (simulated flow)" if mpid.simulated else ""
    _put(
        Notice(
            mpid=mpid,
            subject=f"{mpid}: {headline}{label}",
            body="\n".join(
                [f"{mpid}, {mpid.firm}{label}", "", *lines, "", f"{settings.PORTAL_URL}/mpids/{mpid}/"]
            ),
            firm_id=mpid.firm_id,
            clearing_member_id=also_firm or (mpid.firm.clearing_member_id if mpid.designated else None),
            to_ops=to_ops,
        )
    )


def write_to(address: str, subject: str, lines: Iterable[str]) -> None:
    _put(Notice(to_address=address, subject=subject, body="\n".join(lines)))


def _put(notice: Notice) -> None:
    notice.save()
    transaction.on_commit(announcer.notices_waiting)
