from celery import shared_task

from riskportal.alerts.addressing import address_notices
from riskportal.alerts.mail import send_due
from riskportal.journal import pulse


@shared_task(name="alerts.deliver")
def deliver() -> None:
    pulse.beat("alerts")
    address_notices()
    send_due()
