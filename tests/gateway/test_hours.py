from datetime import date, time

import pytest

from riskportal.gateway import hours
from riskportal.gateway.models import VenueSettings
from riskportal.trading_day import Schedule, at


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        (date(2026, 3, 10), (7, 16, 19)),
        (date(2026, 11, 27), (7, 13, 16)),  # A half day.
        (date(2026, 11, 26), (0, 0, 0)),  # Thanksgiving.
        (date(2026, 3, 14), (0, 0, 0)),  # A Saturday.
    ],
)
def test_system_hours_follow_the_calendar_but_the_demo_is_always_open(db, settings, day, expected):
    session = Schedule().session_of(day)
    assert hours.of(session, VenueSettings()) == tuple(at(day, time(hour)) for hour in expected)
    settings.DEMO = True
    assert hours.of(session, VenueSettings()) == (session.starts_ns, session.ends_ns, session.ends_ns)
