"""Sends the deliveries that are due. Each is marked once sent, so a crash may repeat one, never lose it."""

import smtplib
import threading
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend
from django.db import transaction
from django.utils import timezone

from riskportal.alerts.channels import email
from riskportal.alerts.models import Channel, Delivery

GIVE_UP_AFTER = timedelta(days=1)
_SMTP_TIMEOUT_SECONDS = 10
_LONGEST_WAIT_SECONDS = 30
# A delivery that is being sent is not due again for this long: the wait for it if its worker dies.
_CLAIM = timedelta(seconds=20)
# A mail server that hangs must not take all of the worker's threads.
_senders = threading.Semaphore(2)


def send_due() -> None:
    if settings.SMTP is None or not _senders.acquire(blocking=False):
        return
    try:
        _send_through(EmailBackend(timeout=_SMTP_TIMEOUT_SECONDS, **settings.SMTP))
    finally:
        _senders.release()


def _send_through(server: EmailBackend) -> None:
    try:
        while delivery := _claim_next():
            try:
                server.open()
                _send(server, delivery)
            except (OSError, ValueError) as error:
                # The server, or our way to it, is in trouble. That is no fault of this message.
                _note_failure(delivery, error, for_good=False)
                return
    finally:
        with suppress(OSError):
            server.close()


def _send(server: EmailBackend, delivery: Delivery) -> None:
    try:
        server.send_messages([email.compose(delivery)])
    except smtplib.SMTPRecipientsRefused as error:
        _note_failure(delivery, error, for_good=all(code >= 500 for code, _ in error.recipients.values()))
    except smtplib.SMTPDataError as error:
        _note_failure(delivery, error, for_good=error.smtp_code >= 500)
    except ValueError as error:  # An address that cannot be written in a header.
        _note_failure(delivery, error, for_good=True)
    else:
        _update(delivery, state=Delivery.State.SENT, sent_at=timezone.now(), error="")


@transaction.atomic
def _claim_next() -> Delivery | None:
    due = Delivery.objects.filter(
        channel=Channel.EMAIL, state=Delivery.State.WAITING, due_at__lte=timezone.now()
    )
    delivery = (
        due.select_related("notice").select_for_update(skip_locked=True, of=["self"]).order_by("id").first()
    )
    if delivery is not None:
        delivery.attempts += 1
        _update(delivery, attempts=delivery.attempts, due_at=timezone.now() + _CLAIM)
    return delivery


def _note_failure(delivery: Delivery, error: Exception, *, for_good: bool) -> None:
    now = timezone.now()
    gives_up = for_good or delivery.is_test or now - delivery.notice.created_at > GIVE_UP_AFTER
    Delivery.objects.filter(pk=delivery.pk, state=Delivery.State.WAITING).update(
        state=Delivery.State.FAILED if gives_up else Delivery.State.WAITING,
        due_at=now + timedelta(seconds=min(2 ** min(delivery.attempts, 10), _LONGEST_WAIT_SECONDS)),
        error=f"{type(error).__name__}: {error}"[:500],
    )


def _update(delivery: Delivery, **values: object) -> None:
    Delivery.objects.filter(pk=delivery.pk).update(**values)
