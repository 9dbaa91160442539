import pytest

from riskportal.audit.models import AuditEntry
from riskportal.controls import lists
from riskportal.controls.settings import Stale
from riskportal.firms.access import Forbidden, NotFound
from riskportal.journal import versions
from riskportal.refusal import Refusal
from tests.journal.processes import at_once, separate_replicas
from tests.world import order

RESTRICTED, HARD_TO_BORROW = lists.named("restricted"), lists.named("hard-to-borrow")


def test_pasted_symbols_are_read_whatever_stands_between_them():
    pasted = lists.read_pasted('\ufeffamzn, BRK.B;"GME"\r\n\r\nABR-D\tMSFT  AAPL,amzn,')
    assert pasted == (["AMZN", "BRK.B", "GME", "ABR-D", "MSFT", "AAPL"], [])


@pytest.mark.parametrize("text", ["BRK B", "BAC PRL", "ABRpD", "BRK/B", "A" * 17])
def test_a_doubtful_symbol_is_named_by_line_and_not_guessed_at(text):
    symbols, (problem,) = lists.read_pasted(f"AMZN\n{text}")
    assert symbols == ["AMZN"]
    assert problem.startswith("Line 2:") and text in problem


@pytest.mark.parametrize("text", [" " * 1_000_001, "\n".join(map(str, range(50_001)))], ids=len)
def test_too_much_cannot_be_pasted(text):
    with pytest.raises(Refusal, match="at most"):
        lists.read_pasted(text)


def test_an_unknown_list_is_not_found():
    with pytest.raises(NotFound):
        lists.named("restricted_symbols")


def test_an_amendment_binds_the_next_order_and_is_audited_as_its_difference(world):
    lists.replace(world.admin, "ABCD", RESTRICTED, [f"S{n}" for n in range(20_000)], "")
    lists.amend(world.admin, "ABCD", RESTRICTED, ["xyz", "S1"], ["S2", "ABSENT"], "")

    outcomes = world.send(order(1), order(2, symbol="S2"))
    assert [outcome.get("reason") for outcome in outcomes] == ["restricted_symbol", None]
    assert AuditEntry.objects.first().after == {
        "restricted_symbols": {"count": 20_000, "added": ["XYZ"], "removed": ["S2"]}
    }


def test_a_list_that_is_emptied_leaves_the_other_alone(world):
    world.set({"restricted_symbols": ["B", "A"], "hard_to_borrow": ["C"]})
    assert lists.replace(world.admin, "ABCD", RESTRICTED, ["a", "b"], "").number == 1
    assert lists.replace(world.admin, "ABCD", RESTRICTED, [], "").document == {"hard_to_borrow": ["C"]}


def test_a_list_is_not_changed_on_doubtful_terms(world):
    world.set({"hard_to_borrow": ["A"]})
    with pytest.raises(Refusal, match="both"):
        lists.amend(world.admin, "ABCD", HARD_TO_BORROW, ["b"], ["B"], "")
    with pytest.raises(Stale):
        lists.replace(world.admin, "ABCD", HARD_TO_BORROW, ["B"], "", seen=0)
    world.designate("kill_switch")
    with pytest.raises(Forbidden):
        lists.amend(world.clearing, "ABCD", HARD_TO_BORROW, ["B"], [], "")
    assert versions.current("ABCD")[0] == 1


def test_people_who_amend_a_list_at_once_lose_nothing(committed_world, monkeypatch):
    separate_replicas(monkeypatch)
    admin = committed_world.admin
    at_once(*(lambda s=symbol: lists.amend(admin, "ABCD", RESTRICTED, [s], [], "") for symbol in "ABC"))
    assert versions.current("ABCD") == (3, {"restricted_symbols": ["A", "B", "C"]})
