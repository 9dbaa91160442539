import pytest

from tests.console.ops import Console


@pytest.fixture
def console(world):
    return Console(world.ops.user)


@pytest.fixture
def mail_server(settings):
    """Only named: nothing in these tests sends mail."""
    settings.SMTP = {"host": "127.0.0.1", "port": 25}
