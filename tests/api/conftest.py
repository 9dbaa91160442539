import pytest

from tests.api.calling import Caller


@pytest.fixture
def as_(world):
    """`as_(world.admin)` calls with a token of that user's."""
    return lambda actor, scope="administer": Caller(world.token(actor, scope))


@pytest.fixture
def admin(world, as_):
    return as_(world.admin)


@pytest.fixture
def ops(world, as_):
    return as_(world.ops)


@pytest.fixture
def feed(world):
    return Caller(world.feed_secret)
