"""Drops what the simulated MPIDs left on earlier days, so that a demo can run for good."""

from typing import Any

from django.db.models import QuerySet

from riskportal.alerts.models import Delivery
from riskportal.demo import cast
from riskportal.journal.models import Alert, Entry, Head, Notice, Point

# Of each kind, for each MPID, in one call: the flow waits meanwhile.
MOST_ROWS_AT_ONCE = 1000


def prune() -> None:
    for head in Head.objects.filter(mpid__in=[desk.mpid for desk in cast.DESKS], mpid__simulated=True):
        first = Entry.objects.filter(mpid=head.mpid_id, sequence=head.day_began).first()
        if first is None:
            continue
        # A block outlasts its day, and its breaches say why it is there and whose doing it was.
        alerts_from = min(head.day_began, head.blocked_since or head.day_began)
        notices = Notice.objects.filter(mpid=head.mpid_id, addressed=True, created_at__lt=first.recorded_at)
        _drop(Entry.objects.filter(mpid=head.mpid_id, sequence__lt=head.day_began))
        _drop(Point.objects.filter(mpid=head.mpid_id, day__lt=first.day))
        _drop(Alert.objects.filter(mpid=head.mpid_id, sequence__lt=alerts_from))
        _drop(notices.exclude(deliveries__state=Delivery.State.WAITING))


def _drop(rows: QuerySet[Any]) -> None:
    if some := list(rows.order_by().values_list("pk", flat=True)[:MOST_ROWS_AT_ONCE]):
        rows.model.objects.filter(pk__in=some).delete()
