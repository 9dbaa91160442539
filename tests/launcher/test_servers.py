import os
import socket
import stat

import psutil
import psycopg
import pytest
import redis

from riskportal.datafolder import DataFolder
from riskportal.launcher.servers import embedded_servers
from riskportal.refusal import Refusal


def query(folder, statement):
    with psycopg.connect(folder.database_url(), autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def ping(folder):
    with redis.Redis.from_url(folder.redis_url()) as client:
        return client.ping()


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def test_the_database_is_durable_unicode_and_lets_its_role_create_others(folder):
    with embedded_servers(folder):
        assert query(folder, "SHOW fsync") == "on"
        assert query(folder, "SELECT upper('é')") == "É"
        query(folder, "CREATE DATABASE another")
    with embedded_servers(folder):
        assert query(folder, "SELECT count(*) FROM pg_database WHERE datname = 'another'") == 1


def test_the_servers_answer_their_owner_alone_even_in_an_open_folder(folder):
    folder.path.mkdir()
    folder.path.chmod(0o755)
    with embedded_servers(folder), redis.Redis.from_url(folder.redis_url()) as client:
        assert query(folder, "SHOW listen_addresses") == ""
        assert client.config_get("port") == {"port": "0"}
        for private in (folder.socket_folder(), folder.path / "postgres", folder.path / "logs"):
            assert (private.stat().st_uid, stat.S_IMODE(private.stat().st_mode)) == (os.geteuid(), 0o700)


def test_a_deep_oddly_named_folder_works_and_its_parent_stays_private(folder, tmp_path):
    tmp_path.chmod(0o700)
    folder = DataFolder(tmp_path / 'it\'s "odd" é $HOME, 100%' / ("deep" * 40))
    before = set(psutil.Process().children())
    with embedded_servers(folder):
        assert query(folder, "SELECT 1") == 1
        assert ping(folder)
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700
    assert not folder.socket_folder().exists()
    assert set(psutil.Process().children()) <= before


def test_a_database_made_by_the_wheels_opens_under_whichever_build_is_preferred(
    folder, tmp_path, monkeypatch
):
    with monkeypatch.context() as bare:
        bare.setenv("PATH", str(tmp_path))
        with embedded_servers(folder):
            query(folder, "CREATE TABLE kept AS SELECT 'é' AS letter")
            assert ping(folder)
    with embedded_servers(folder):
        assert query(folder, "SELECT letter FROM kept") == "é"


def test_an_interrupted_initdb_is_done_again(folder):
    abandoned = folder.subfolder("postgres") / "unfinished-1"
    abandoned.mkdir()
    (abandoned / "PG_VERSION").write_text("18\n")
    with embedded_servers(folder):
        assert query(folder, "SELECT 1") == 1
    assert not abandoned.exists()


def test_named_servers_replace_the_embedded_ones(folder, tmp_path, monkeypatch):
    with embedded_servers(folder):
        monkeypatch.setenv("DATABASE_URL", folder.database_url())
        monkeypatch.setenv("REDIS_URL", folder.redis_url())
        guest = DataFolder(tmp_path / "guest")
        with embedded_servers(guest):
            monkeypatch.delenv("DATABASE_URL")
            monkeypatch.delenv("REDIS_URL")
            assert query(guest, "SELECT 1") == 1
            assert ping(guest)
            assert not (guest.path / "logs").exists()


@pytest.mark.parametrize(
    ("variable", "url", "message"),
    [
        ("DATABASE_URL", "postgresql://ops:hunter2@127.0.0.1:{port}/risk", "Cannot reach PostgreSQL at 127"),
        (
            "DATABASE_URL",
            "postgresql://ops@127.0.0.1:{port}/risk?password=hunter2",
            "Cannot reach PostgreSQL",
        ),
        ("DATABASE_URL", "postgresql://ops:hunter2%zz@127.0.0.1:{port}/risk", "%-escape"),
        ("DATABASE_URL", "postgresql://ops:hunter2/x@127.0.0.1:{port}/risk", "must look like"),
        ("DATABASE_URL", "mysql://ops:hunter2@127.0.0.1:{port}/risk", "must look like"),
        ("REDIS_URL", "redis://:hunter2@127.0.0.1:{port}/0", "Cannot reach Redis at 127"),
        ("REDIS_URL", "hunter2", "must look like"),
    ],
)
def test_a_bad_server_address_is_refused_without_its_password(
    folder, monkeypatch, closed_port, variable, url, message
):
    monkeypatch.setenv(variable, url.format(port=closed_port))
    with pytest.raises(Refusal, match=message) as refusal, embedded_servers(folder):
        pass
    assert variable in str(refusal.value)
    assert "hunter2" not in str(refusal.value)
