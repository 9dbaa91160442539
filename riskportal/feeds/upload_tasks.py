"""Apart from `tasks`, which the reader of a feed imports to call the workers."""

from celery import shared_task

from riskportal.feeds import upload_reading


@shared_task(name="feeds.read_upload")
def read_upload() -> None:
    """Also on the schedule, for an upload whose task was lost or whose worker died."""
    if upload_reading.read_next():
        read_upload.delay()
