"""The name says which queue: a warning goes with the alerts, and removal with the work that can wait."""

from celery import shared_task

from riskportal.operations import quiet_feeds, retention


@shared_task(name="alerts.quiet_feeds")
def warn_of_quiet_feeds() -> None:
    quiet_feeds.warn()


@shared_task(name="reports.retention")
def apply_retention() -> None:
    retention.apply()
