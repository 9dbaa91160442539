import pytest

from tests.feeds.workers import Workers


@pytest.fixture(autouse=True)
def workers(monkeypatch):
    return Workers(monkeypatch)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "feed.jsonl"
