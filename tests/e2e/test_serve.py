import re
import socket
import subprocess
import sys
from contextlib import closing

import pytest
import redis

from riskportal.datafolder import DataFolder
from riskportal.launcher.servers import embedded_servers
from tests.dashboard.authenticator import ENROL, code_of, key_in
from tests.dashboard.reading import value_of
from tests.e2e.stack import Stack, survivors, wait_until
from tests.gateway import wire
from tests.launcher.test_portal import SERVICES


@pytest.fixture(scope="module")
def portal(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("serve"), "serve") as stack:
        yield stack


def refusal(finished):
    assert finished.returncode == 1
    (message,) = finished.stderr.splitlines()
    return message


def test_an_empty_folder_gets_a_working_set_up_link_and_no_sample_data(portal):
    link = re.search(rf"{re.escape(portal.url)}/setup/\S+", portal.printed)[0]
    page = portal.client().get(link)
    assert page.status_code == 200
    assert 'type="password"' in page.text
    for table in ("firms_firm", "firms_mpid", "firms_user", "firms_token", "journal_entry"):
        assert portal.query(f"SELECT count(*) FROM {table}") == [(0,)]
    assert not (portal.folder.path / "logins.json").exists()
    assert not (portal.folder.path / "logs" / "simulator.log").exists()


def test_the_first_ops_user_must_enrol_and_the_command_undoes_that(portal):
    browser, password = portal.client(), "a long first password"

    def send(page, **data):
        data["csrfmiddlewaretoken"] = value_of(page, "csrfmiddlewaretoken")
        return browser.post(page.url, data=data, follow_redirects=True)

    setup = browser.get(re.search(r"/setup/\S+", portal.printed)[0])
    page = send(
        setup, username="ops", email="ops@example.com", new_password1=password, new_password2=password
    )
    assert page.url.path == browser.get("/console/").headers["Location"] == ENROL
    send(page, sealed=value_of(page, "sealed"), code=code_of(key_in(page)))
    assert browser.get("/console/").status_code == 200

    assert f"{portal.url}/accounts/reset/" in portal.run("recoverlogin", "ops").stdout
    assert browser.get("/console/").status_code == 302


def test_a_second_start_on_the_same_folder_is_told_where_the_first_is(portal):
    message = refusal(portal.run("serve", "--port", 0))
    assert "already running" in message
    assert portal.url in message
    assert portal.client().get("/healthz").status_code == 200


def test_a_taken_port_is_refused_with_what_to_do(portal, tmp_path):
    message = refusal(Stack(tmp_path).run("demo", "--port", portal.port))
    assert f"Port {portal.port} is already in use. Choose another with --port" in message


def test_sigterm_leaves_no_process_behind(portal):
    """It stops the module's portal, so it follows the other tests that use it."""
    processes = portal.processes()
    assert len(processes) >= 7
    assert portal.stop() == 0
    wait_until(lambda: not survivors(processes), "the children to end", within_s=5)
    assert "No portal is running" in refusal(portal.run("setuplink"))


@pytest.fixture
def nowhere():
    """An address on loopback that is ours, and at which nothing answers."""
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{silent.getsockname()[1]}"


def health_check(service, stack, environment):
    """The exit status of Compose's own, on this stack's ports."""
    commands = [process.cmdline() for process in stack.processes()]
    web, ouch = (
        next(words[words.index("--port") + 1] for words in commands if name in words)
        for name in ("uvicorn", "gateway")
    )
    words = [
        word.replace("8000", web).replace("9000", ouch) for word in SERVICES[service]["healthcheck"]["test"]
    ]
    assert words[:2] == ["CMD", "python"]
    return subprocess.run([sys.executable, *words[2:]], env=environment, timeout=60).returncode


def test_the_demo_runs_on_named_servers_whatever_the_public_address_and_the_proxy(tmp_path, nowhere):
    servers = DataFolder(tmp_path / "servers")
    named = {"DATABASE_URL": servers.embedded_database_url(), "REDIS_URL": servers.embedded_redis_url()}
    detours = {"RISKPORTAL_URL": nowhere, "http_proxy": nowhere, "no_proxy": ""}
    with embedded_servers(servers), Stack(tmp_path, **named, **detours) as stack:
        wait_until(lambda: stack.query("SELECT 1 FROM journal_entry WHERE source = 'live'"), "simulated flow")
        assert stack.logins["url"] == nowhere
        assert stack.folder.database_url() == named["DATABASE_URL"]
        with redis.Redis.from_url(named["REDIS_URL"]) as client:
            assert client.dbsize() > 0
        for service in ("web", "worker", "alert-worker", "gateway"):
            assert health_check(service, stack, named) == 0, service
        assert health_check("worker", stack, {"REDIS_URL": f"{named['REDIS_URL']}?db=1"}) == 1
        assert not (stack.folder.path / "postgres").exists()
        assert not (stack.folder.path / "logs" / "redis.log").exists()

        ouch = stack.logins["ouch"]
        assert f"{ouch['host']}:{ouch['port']}" in stack.printed
        with closing(wire.Client(ouch["port"])) as client:
            client.log_in(ouch["username"], ouch["password"])
            assert client.ask(wire.order(1), wire.order(2, "S"))[-1] == "executed 2: 100 at 10 R #1"
