import time

import pytest

from riskportal.engine.units import SECOND_NS
from riskportal.trading_day import Schedule
from tests.e2e.mailbox import Mailbox
from tests.e2e.stack import Stack

LONGEST_MODULE_S = 240


@pytest.fixture(scope="module", autouse=True)
def _clear_of_the_roll():
    """These portals run on the real clock, and New York's midnight would reset the figures under a test."""
    now_ns = time.time_ns()
    until_roll_s = (Schedule().session_at(now_ns).ends_ns - now_ns) / SECOND_NS
    if until_roll_s < LONGEST_MODULE_S:
        time.sleep(until_roll_s + 1)


@pytest.fixture(scope="module")
def smtp():
    with Mailbox() as mailbox:
        yield mailbox


@pytest.fixture(scope="module")
def demo(tmp_path_factory, smtp):
    """One running demo for all the tests of a module. Its mail goes to `smtp`."""
    with Stack(tmp_path_factory.mktemp("demo"), EMAIL_URL=smtp.url) as stack:
        yield stack
