"""Every kind of fault once, dealt among three seeded runs on one portal. `make chaos` does many more."""

from random import Random

import pytest

from riskportal.engine.events import Fill
from riskportal.journal import codec
from tests.chaos import faults
from tests.chaos.ledger import Key
from tests.chaos.portal import Portal
from tests.chaos.run import Run
from tests.chromium import chromium
from tests.e2e.mailbox import Mailbox

SEEDS = (1, 2, 3)
EVERY_KIND = faults.deal(Random(0), len(faults.QUICK + faults.SLOW))


@pytest.fixture(scope="module")
def run_of(tmp_path_factory):
    runs = {}
    scratch = tmp_path_factory.mktemp("chaos")
    with chromium() as browser, Mailbox() as mailbox, Portal(scratch, mailbox) as portal:

        def run_of(seed):
            if seed not in runs:
                runs[seed] = Run(portal, seed, EVERY_KIND[SEEDS.index(seed) :: len(SEEDS)]).go(browser)
            return runs[seed]

        yield run_of
        for run in runs.values():
            run.firm.close()


@pytest.mark.parametrize("seed", SEEDS)
def test_faults_lose_nothing_and_double_nothing(run_of, seed):
    run = run_of(seed)
    assert not run.problems, "\n".join(run.problems)
    assert all(flow.ledger.answered for flow in run.flows)
    assert run.audit.breaches and run.audit.mails


def test_the_audit_names_a_lost_and_a_doubled_event_that_are_planted(run_of):
    """It spoils the module's journal, so it comes last."""
    run = run_of(SEEDS[-1])
    mpid, planted = run.firm.steady[0], []
    with run.portal.database() as database:
        sql = "SELECT id, record FROM journal_entry WHERE mpid_id = %s AND source = 'live' LIMIT 2"
        for (number, packed), times in zip(database.execute(sql, [mpid]).fetchall(), (0, 2), strict=True):
            record = codec.read_record(codec.unpack(packed, codec.FORMAT))
            place, fill = next(each for each in enumerate(record.events) if isinstance(each[1], Fill))
            for column in (record.events, record.lines):
                column[place : place + 1] *= times
            database.execute(
                "UPDATE journal_entry SET record = %s WHERE id = %s", [codec.pack(record), number]
            )
            planted.append([Key(mpid, "fill", fill.order_id, fill.fill_id)])

    audit = run.take_audit()
    assert [audit.lost, audit.doubled] == planted
    assert [problem.partition(":")[0] for problem in audit.problems] == ["Lost (1)", "Doubled (1)"]
