"""Makes out a delivery to each recipient of the notices in the outbox."""

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from riskportal.alerts.models import Delivery
from riskportal.firms.models import User
from riskportal.journal.models import Notice

_NOTICES_AT_ONCE = 100


def address_notices() -> None:
    state = Delivery.State.WAITING if settings.SMTP else Delivery.State.KEPT
    waiting = Notice.objects.filter(addressed=False).order_by("id")
    while waiting.exists():
        with transaction.atomic():
            notices = list(waiting.select_for_update(skip_locked=True, no_key=True)[:_NOTICES_AT_ONCE])
            if not notices:
                return  # Another worker has them.
            Delivery.objects.bulk_create(
                Delivery(notice=notice, address=address, state=state)
                for notice in notices
                for address in _recipients(notice)
            )
            Notice.objects.filter(id__in=[notice.id for notice in notices]).update(addressed=True)


def _recipients(notice: Notice) -> list[str]:
    if notice.to_address:
        return [notice.to_address]
    people = Q(firm__in=[firm for firm in (notice.firm_id, notice.clearing_member_id) if firm])
    if notice.to_ops:
        people |= Q(is_ops=True)
    # Nobody who has yet to take up their invitation: a mistyped address must not get a firm's figures.
    users = User.objects.filter(people, is_active=True).exclude(password__startswith="!")
    return sorted({address.lower() for address in users.values_list("email", flat=True) if address})
