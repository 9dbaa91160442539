import shlex
from pathlib import Path

import yaml

from riskportal.launcher.portal import Portal

SERVICES = yaml.safe_load((Path(__file__).parents[2] / "docker-compose.yml").read_text())["services"]


def test_compose_runs_the_same_commands_as_the_launcher(folder):
    portal = Portal(folder, 8000, demo=False, ouch_port=9000)
    # In a container the web server has to listen on the container's own address.
    launched = {
        program.name: ["python", *(word.replace("127.0.0.1", "0.0.0.0") for word in program.command[1:])]
        for program in (portal.migrate(), *portal.services())
    }
    composed = {
        name: shlex.split(service["command"]) for name, service in SERVICES.items() if "build" in service
    }
    assert composed == launched


def test_compose_has_no_default_secret():
    environment = SERVICES["web"]["environment"]
    assert all(":?" in environment[name] for name in ("DATABASE_URL", "REDIS_URL", "RISKPORTAL_SECRET_KEY"))


def test_only_the_web_process_pools_connections(folder, monkeypatch):
    monkeypatch.setenv("RISKPORTAL_DB_POOL", "1")
    programs = Portal(folder, 8000, demo=False, ouch_port=9000).services()
    assert [program.name for program in programs if "RISKPORTAL_DB_POOL" in program.environment] == ["web"]
    assert [name for name, each in SERVICES.items() if "RISKPORTAL_DB_POOL" in each["environment"]] == ["web"]


def test_a_real_portal_does_not_inherit_the_demo_switch(folder, monkeypatch):
    monkeypatch.setenv("RISKPORTAL_DEMO", "1")
    assert "RISKPORTAL_DEMO" not in Portal(folder, 8000, demo=False, ouch_port=9000).migrate().environment
    assert Portal(folder, 8000, demo=True, ouch_port=9000).migrate().environment["RISKPORTAL_DEMO"] == "1"


def test_a_public_address_is_passed_on_in_place_of_the_local_one(folder, monkeypatch):
    assert (
        Portal(folder, 8001, demo=False, ouch_port=9000).migrate().environment["RISKPORTAL_URL"]
        == "http://127.0.0.1:8001"
    )
    monkeypatch.setenv("RISKPORTAL_URL", "https://risk.example/")
    assert (
        Portal(folder, 8001, demo=False, ouch_port=9000).migrate().environment["RISKPORTAL_URL"]
        == "https://risk.example"
    )
