import pytest

from riskportal.datafolder import DataFolder


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An unused data folder, and an environment that names no other servers."""
    for name in ("DATABASE_URL", "REDIS_URL", "RISKPORTAL_URL", "RISKPORTAL_DEMO"):
        monkeypatch.delenv(name, raising=False)
    return DataFolder(tmp_path / "data")
