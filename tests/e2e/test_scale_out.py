"""Two web servers and two workers, each a process of its own, on one PostgreSQL and one Redis."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import cycle

import httpx
import psycopg
import pytest

from riskportal.datafolder import DataFolder
from riskportal.launcher.portal import HOST, Portal
from riskportal.launcher.ports import free_port
from riskportal.launcher.readiness import is_listening
from riskportal.launcher.servers import embedded_servers
from riskportal.launcher.supervisor import supervising
from tests.e2e.made_up_feed import MadeUpFeed
from tests.e2e.stack import START_WITHIN_S, Stack, wait_until

MPIDS = ("SAME", "OWN0", "OWN1", "OWN2", "OWN3", "LONE", "BOTH", "BUSY", "CALM")
COMPARED = ("open", "executed", "blocked", "orders", "rejected", "fills", "anomalies", "open_orders")
_POPULATE = f"""
from riskportal.firms.models import Mpid
from tests.world import World
world = World()
for code in {MPIDS!r}:
    Mpid.objects.create(code=code, firm=world.firm)
print(world.feed_secret, world.token(world.admin))
"""


class Cluster(Stack):
    def start(self):
        self._running = running = ExitStack()
        try:
            running.enter_context(embedded_servers(self.folder))
            supervisor = running.enter_context(supervising(DataFolder(self.folder.subfolder("nodes"))))
            self.ports = []
            for number in range(2):
                self.ports.append(free_port(HOST, 0))
                portal = Portal(self.folder, self.ports[-1], False, 0)
                if number == 0:
                    supervisor.run(portal.migrate())
                named = {program.name: program for program in portal.services()}
                supervisor.start(replace(named["web"], name=f"web{number}"))
                one_at_a_time = [*named["worker"].command, "--pool", "solo", "-n", f"feeds{number}@%h"]
                supervisor.start(replace(named["worker"], name=f"worker{number}", command=one_at_a_time))
                assert supervisor.wait_until(lambda: is_listening(HOST, self.ports[-1]), START_WITHIN_S)
            populated = self.run("shell", "--no-imports", "-c", _POPULATE)
            assert populated.returncode == 0, populated.stderr
            self._feed_token, self._user_token = populated.stdout.split()
            self._http = running.enter_context(httpx.Client(timeout=120, trust_env=False))
        except BaseException:
            running.close()
            raise
        return self

    def stop(self):
        self._running.close()

    def ask(self, server, method, route, body=None):
        token = self._feed_token if route == "/events" else self._user_token
        url, headers = (
            f"http://{HOST}:{self.ports[server]}/api/v1{route}",
            {"Authorization": f"Bearer {token}"},
        )
        return self._http.request(method, url, json=body, headers=headers).raise_for_status().json()

    def post(self, server, lines):
        events = [{key: value for key, value in json.loads(line).items() if key != "time"} for line in lines]
        return self.ask(server, "POST", "/events", events)["outcomes"]

    def totals(self, server, mpid):
        exposure = self.ask(server, "GET", f"/mpids/{mpid}/exposure")
        return [exposure[name] for name in COMPARED]

    @contextmanager
    def holding(self, mpid):
        """As a writer would. Gives a way to wait until so many processes are queued behind it."""
        waiting = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
        with psycopg.connect(self.folder.database_url()) as database:
            assert database.execute(
                "SELECT 1 FROM journal_head WHERE mpid_id = %s FOR UPDATE", [mpid]
            ).rowcount
            yield lambda count: wait_until(lambda: self.query(waiting) == [(count,)], f"{count} writers", 120)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


def batches(lines, size):
    return [lines[start : start + size] for start in range(0, len(lines), size)]


def finish(readers):
    for reader in readers:
        _, complaint = reader.communicate(timeout=120)
        assert reader.returncode == 0, complaint


def test_four_writers_on_shared_and_separate_mpids_come_to_what_one_process_does(cluster, tmp_path):
    sizes = (3000, 3000, 400, 400)
    feeds = [MadeUpFeed(["SAME", f"OWN{seed}"], orders, seed) for seed, orders in enumerate(sizes)]
    executed = sum(feed.executed["SAME"] for feed in feeds)
    settings = {"kill_switch": {"gross_executed": str(executed + 1)}}
    for mpid in MPIDS[:5]:
        cluster.ask(0, "PUT", f"/mpids/{mpid}/settings", settings)

    def post_all(server, feed):
        for lines in batches(feed.lines, 100):
            cluster.post(server, lines)

    with ThreadPoolExecutor() as threads:
        with cluster.holding("SAME") as wait_for_writers:
            paths = [feed.write(tmp_path / f"{number}.jsonl") for number, feed in enumerate(feeds[:2])]
            readers = [cluster.begin("ingest", path, "--as-today") for path in paths]
            posted = threads.map(post_all, (0, 1), feeds[2:])
            wait_for_writers(4)
        list(posted)
    finish(readers)

    (tmp_path / "all.jsonl").write_text("".join(line for feed in feeds for line in feed.lines))
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    printed = cluster.run(
        "replay", tmp_path / "all.jsonl", "--settings", tmp_path / "settings.json", "--json"
    )
    by_one = [json.loads(line) for line in printed.stdout.splitlines()]
    summaries = {outcome["mpid"]: outcome for outcome in by_one if outcome["outcome"] == "summary"}
    assert Decimal(summaries["SAME"]["executed"]) == executed
    for mpid in MPIDS[:5]:
        wanted = [summaries[mpid][name] for name in COMPARED]
        assert cluster.totals(0, mpid) == cluster.totals(1, mpid) == wanted
    alerts = cluster.query("SELECT percent FROM journal_alert WHERE mpid_id = 'SAME' ORDER BY id")
    assert alerts == [(50,), (75,), (85,), (90,), (95,)]


def test_two_web_servers_by_turns_answer_as_one_does(cluster):
    def answers(mpid, servers):
        settings = {"max_order_shares": 800, "kill_switch": {"gross_executed": "400000"}}
        cluster.ask(next(servers), "PUT", f"/mpids/{mpid}/settings", settings)
        # Each batch is sent twice, so that one server must know the other's orders for repeats.
        sent = [lines for lines in batches(MadeUpFeed([mpid], 120, seed=5).lines, 20) for _ in range(2)]
        outcomes = [outcome for lines in sent for outcome in cluster.post(next(servers), lines)]
        return [{key: each[key] for key in each.keys() - {"mpid", "time", "cause"}} for each in outcomes]

    by_one = answers("LONE", cycle([0]))
    assert {"accepted", "rejected", "alert", "breach"} <= {outcome["outcome"] for outcome in by_one}
    assert answers("BOTH", cycle([0, 1])) == by_one
    assert cluster.totals(1, "BOTH") == cluster.totals(0, "LONE")


def test_an_mpid_that_keeps_both_workers_busy_does_not_starve_another(cluster, tmp_path):
    cluster.ask(0, "PUT", "/mpids/BUSY/settings", {"max_order_shares": 1000})
    paths = [MadeUpFeed(["BUSY"], 10_000, seed).write(tmp_path / f"{seed}.jsonl") for seed in (6, 7)]
    calm_log, calm_staged = tmp_path / "calm.jsonl", "SELECT 1 FROM feeds_chunk WHERE mpids = '{CALM}'"
    with cluster.begin("ingest", calm_log, "--follow", "--as-today") as follower:
        try:
            with cluster.holding("BUSY") as wait_for_writers:
                readers = [cluster.begin("ingest", path, "--as-today") for path in paths]
                wait_for_writers(2)
                for server in (0, 1):
                    [answer] = cluster.post(server, MadeUpFeed(["CALM"], 1, 8 + server).lines[:1])
                    assert answer["outcome"] == "accepted"
                MadeUpFeed(["CALM"], 10, seed=10).write(calm_log)
                wait_until(lambda: cluster.query(calm_staged), "the other MPID's feed")
                time.sleep(1)  # A worker's turn, which a larger feed would have used up.
            finish(readers)
        finally:
            follower.terminate()

    feeds_as_they_ended = cluster.query(
        "SELECT mpid_id FROM journal_entry WHERE mpid_id IN ('BUSY', 'CALM') AND starts_with(source, 'feed')"
        " GROUP BY mpid_id, source ORDER BY max(id)"
    )
    assert feeds_as_they_ended == [("CALM",), ("BUSY",), ("BUSY",)]
