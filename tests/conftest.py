"""Every test run gets a data folder of its own, with a real PostgreSQL and Redis in it."""

import os
import shutil
import tempfile
from datetime import date, time

import django
import pytest
from django.conf import settings

from riskportal.datafolder import DataFolder
from riskportal.launcher.servers import embedded_servers
from riskportal.trading_day import at

# Before Django reads its settings: the tests must never find a developer's own servers.
for _name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "RISKPORTAL_URL", "RISKPORTAL_DEMO"):
    os.environ.pop(_name, None)
_FOLDER = os.environ["RISKPORTAL_DATA_DIR"] = tempfile.mkdtemp(prefix="riskportal-tests-")
os.environ["DJANGO_SETTINGS_MODULE"] = "riskportal.site.settings"
django.setup()
# Or each test client would begin by reading every static file.
settings.WHITENOISE_AUTOREFRESH = True


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Or each parallel worker would load the settings, with our folder, before it has made its own."""
    del os.environ["DJANGO_SETTINGS_MODULE"]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """The slowest files first, so that no worker is left with one of them at the end."""
    items.sort(key=lambda item: "e2e" not in item.path.parts)


def pytest_unconfigure():
    shutil.rmtree(_FOLDER, ignore_errors=True)


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """pytest-django asks for this before it makes the test database, so the servers start only if needed."""
    with embedded_servers(DataFolder(_FOLDER)):
        yield


@pytest.fixture(scope="session", autouse=True)
def _flush_the_audit_trail_too():
    """Django empties the tables after a test that commits, which the trail's triggers would refuse."""
    from django.db.backends.postgresql.operations import DatabaseOperations

    run = DatabaseOperations.execute_sql_flush
    with pytest.MonkeyPatch.context() as patch:
        no_triggers = "SET LOCAL session_replication_role = replica"
        patch.setattr(DatabaseOperations, "execute_sql_flush", lambda ops, sql: run(ops, [no_triggers, *sql]))
        yield


@pytest.fixture(autouse=True)
def _as_a_fresh_process():
    """What a process remembers of the database is void once a test's rows are gone."""
    from riskportal.feeds import admission
    from riskportal.journal import history, replicas
    from riskportal.market import directory, exchange
    from riskportal.site import rates

    rates.forget()
    replicas.forget()
    history.forget()
    exchange.forget()
    directory.forget()
    admission.known_mpids.clear()


class Clock:
    def __init__(self):
        self.set(date(2026, 3, 10), time(10))

    def set(self, day, time_of_day):
        self.now_ns = at(day, time_of_day)


@pytest.fixture
def clock(monkeypatch):
    """The server's clock, standing at 10:00 on Tuesday 2026-03-10 until a test moves it."""
    clock = Clock()
    monkeypatch.setattr("riskportal.market.exchange.now_ns", lambda: clock.now_ns)
    return clock


@pytest.fixture
def world(db, clock):
    from tests.world import World

    return World()


@pytest.fixture
def committed_world(transactional_db, clock):
    """For tests with several threads or connections, which must see each other's commits."""
    from tests.world import World

    return World()
