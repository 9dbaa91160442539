from celery import shared_task

from riskportal.controls import temporary


@shared_task(name="alerts.temporary_limits")
def keep_time() -> None:
    temporary.keep_time()
