"""Drops what the simulator left on earlier days, so that a demo can run for good. `past_days` stay."""

from typing import Any

from django.db.models import QuerySet

from riskportal.alerts.models import Delivery
from riskportal.demo import cast, past_days
from riskportal.evidence import summaries
from riskportal.journal.models import Alert, Entry, Head, Notice, Point
from riskportal.reports import days
from riskportal.reports.models import StoredDay

# Of each kind, for each MPID, in one call: the flow waits meanwhile.
MOST_ROWS_AT_ONCE = 1000


def prune() -> None:
    kept = past_days.stored()
    for head in Head.objects.filter(mpid__in=[desk.mpid for desk in cast.DESKS], mpid__simulated=True):
        first = Entry.objects.filter(mpid=head.mpid_id, sequence=head.day_began).first()
        if first is None:
            continue
        if not (released := summaries.release(head.mpid_id, first.day, keep=kept)):
            continue
        # A block outlasts its day. Its breaches say why it is there, and tell a what-if how the day began.
        block = days.block_before(head.mpid_id, first.day, head.day_began)
        alerts_from = block.values_list("sequence", flat=True).first() or head.day_began
        notices = Notice.objects.filter(mpid=head.mpid_id, addressed=True, created_at__lt=first.recorded_at)
        _drop(
            StoredDay.objects.filter(mpid=head.mpid_id, first_sequence__lt=head.day_began).exclude(
                day__in=kept
            )
        )
        _drop(Entry.objects.filter(mpid=head.mpid_id, day__in=released))
        _drop(Point.objects.filter(mpid=head.mpid_id, day__lt=first.day).exclude(day__in=kept))
        _drop(Alert.objects.filter(mpid=head.mpid_id, sequence__lt=alerts_from))
        _drop(notices.exclude(deliveries__state=Delivery.State.WAITING))


def _drop(rows: QuerySet[Any]) -> None:
    if some := list(rows.order_by().values_list("pk", flat=True)[:MOST_ROWS_AT_ONCE]):
        rows.model.objects.filter(pk__in=some).delete()
