"""Rows for the tables of routes to point at."""

from datetime import date

from riskportal.engine.units import ONE
from riskportal.feeds.upload_models import Upload
from riskportal.market import volumes


def some_volumes():
    volumes.store({"XYZ": {date(2026, 3, 9): 5_000_000 * ONE}}, {"XYZ": "XYZ.csv"})


def an_upload(**values):
    return Upload.objects.create(
        name="morning.jsonl", uploaded_by="ops", trading_day=date(2026, 3, 10), **values
    )
