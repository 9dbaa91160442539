from celery import shared_task

from riskportal.evidence import daily_mail, incidents, summaries


@shared_task(name="reports.sum_up")
def sum_up(codes: list[str] | None = None) -> None:
    """A turn at a time, so that what-ifs get the worker in between."""
    if unfinished := summaries.catch_up(codes):
        sum_up.apply_async([unfinished], expires=60)
    else:
        daily_mail.send_due()


@shared_task(name="reports.study")
def study() -> None:
    incidents.prepare_one()
