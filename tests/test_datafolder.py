import stat
from concurrent.futures import ThreadPoolExecutor

import dj_database_url
import pytest
from redis.connection import parse_url

from riskportal.datafolder import DataFolder
from riskportal.refusal import Refusal


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in (
        "DATABASE_URL",
        "REDIS_URL",
        "RISKPORTAL_SECRET_KEY",
        "RISKPORTAL_DATA_DIR",
        "XDG_DATA_HOME",
    ):
        monkeypatch.delenv(name, raising=False)
    return DataFolder(tmp_path / "data")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_the_current_folder_is_the_named_one_then_xdg_then_home(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert DataFolder.current().path == tmp_path / ".local/share/riskportal"
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "xdg"))
    assert DataFolder.current().path == tmp_path / "xdg/riskportal"
    monkeypatch.setenv("RISKPORTAL_DATA_DIR", "named")
    monkeypatch.chdir(tmp_path)
    assert DataFolder.current().path == tmp_path / "named"


@pytest.mark.parametrize("name", ["Plain", 'it\'s "odd" é 100%?#,', "deep/" * 40])
def test_embedded_addresses_parse_to_short_socket_paths(folder, name):
    folder = DataFolder(folder.path / name)
    assert dj_database_url.parse(folder.database_url())["HOST"] == str(folder.socket_folder())
    assert parse_url(folder.redis_url())["path"] == str(folder.redis_socket())
    assert len(bytes(folder.socket_folder() / ".s.PGSQL.5432.lock")) <= 103


def test_asking_for_addresses_creates_nothing(folder):
    assert folder.database_url() == folder.embedded_database_url()
    assert folder.portal_url() is None
    assert not folder.path.exists()


def test_a_socket_folder_that_others_can_enter_is_refused(folder):
    folder = DataFolder(folder.path / "with space")
    sockets = folder.socket_folder()
    sockets.mkdir()
    try:
        sockets.chmod(0o777)
        with pytest.raises(Refusal, match="not a private folder"):
            folder.database_url()
    finally:
        sockets.rmdir()


def test_addresses_come_from_the_environment_then_from_the_running_launcher(folder, monkeypatch):
    with folder.claimed():
        monkeypatch.setenv("REDIS_URL", "redis://127.0.0.1:1/0")
        folder.record_addresses("http://127.0.0.1:2")
        monkeypatch.setenv("REDIS_URL", "redis://127.0.0.1:3/0")
        assert folder.redis_url() == "redis://127.0.0.1:3/0"
        monkeypatch.delenv("REDIS_URL")
        assert folder.redis_url() == "redis://127.0.0.1:1/0"
        assert folder.portal_url() == "http://127.0.0.1:2"


def test_what_a_killed_launcher_recorded_is_ignored(folder):
    folder.write_private(
        "addresses.json", '{"redis": "redis://127.0.0.1:1/0", "portal": "http://127.0.0.1:2"}'
    )
    assert folder.redis_url() == folder.embedded_redis_url()
    assert folder.portal_url() is None


def test_a_folder_is_running_only_while_claimed(folder):
    with folder.claimed():
        assert folder.is_running()
    assert not folder.is_running()


def test_racing_callers_get_one_private_secret_key(folder):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(lambda _: DataFolder(folder.path).secret_key(), range(8)))
    assert keys == {folder.secret_key()}
    assert len(folder.secret_key()) >= 50
    assert {file.name: mode(file) for file in folder.path.iterdir()} == {"secret_key": 0o600}
    assert mode(folder.path) == 0o700


def test_a_given_secret_key_is_not_stored(folder, monkeypatch):
    monkeypatch.setenv("RISKPORTAL_SECRET_KEY", "given")
    assert folder.secret_key() == "given"
    assert not folder.path.exists()


def test_a_private_write_replaces_a_file_that_others_could_read(folder):
    folder.write_private("note", "old")
    (folder.path / "note").chmod(0o644)
    folder.write_private("note", "new é")
    assert (folder.path / "note").read_text(encoding="utf-8") == "new é"
    assert mode(folder.path / "note") == 0o600


def test_a_file_in_place_of_the_folder_is_refused_plainly(folder):
    folder.path.touch()
    with pytest.raises(Refusal, match="a file is in the way"):
        folder.secret_key()
