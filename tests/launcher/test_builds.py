import pytest

from riskportal.launcher import builds
from riskportal.refusal import Refusal


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(name, script=""):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("script", "has_initdb", "taken"),
    [
        ("echo 'postgres (PostgreSQL) 18.1 (Debian 18.1-1)'", True, True),
        ("echo 'postgres (PostgreSQL) 18.1'", False, False),
        ("echo 'postgres (PostgreSQL) 15.18'", True, False),
        ("exit 127", True, False),
    ],
)
def test_the_machines_postgresql_is_taken_if_it_is_whole_and_of_our_version(
    install, tmp_path, script, has_initdb, taken
):
    install("postgres", script)
    if has_initdb:
        install("initdb")
    assert (builds.postgres_folder("18") == tmp_path) is taken


def test_a_version_that_nobody_has_is_refused(install):
    with pytest.raises(Refusal, match="PostgreSQL 99 is missing"):
        builds.postgres_folder("99")


@pytest.mark.parametrize(("script", "taken"), [("echo 'Valkey server v=8.1.1'", True), ("exit 127", False)])
def test_the_machines_valkey_is_taken_if_it_runs(install, tmp_path, script, taken):
    install("valkey-server", script)
    assert (builds.valkey_server().parent == tmp_path) is taken
