from datetime import date, time

import pytest

from riskportal.audit.models import AuditEntry
from riskportal.controls import registry
from riskportal.firms import access
from riskportal.firms.access import Forbidden
from riskportal.firms.models import Designation, Firm, Mpid, Port
from riskportal.market import exchange
from riskportal.market.models import Exchange
from riskportal.refusal import Refusal
from tests.world import order


@pytest.fixture
def save_exchange(world, django_capture_on_commit_callbacks):
    def save(**values):
        with django_capture_on_commit_callbacks(execute=True):
            registry.save_exchange(world.ops, Exchange(**values))

    return save


def test_only_ops_keep_the_registry(world):
    port = Port.objects.create(name="p", firm=world.firm)
    for change in (
        lambda: registry.save_firm(world.admin, world.firm),
        lambda: registry.add_mpid(world.admin, Mpid(code="MINE", firm=world.firm)),
        lambda: registry.save_port(world.admin, port, []),
        lambda: registry.remove_port(world.admin, port),
        lambda: registry.save_exchange(world.admin, Exchange()),
    ):
        with pytest.raises(Forbidden):
            change()


def test_a_new_firms_mpid_takes_flow_at_once(world):
    with pytest.raises(Refusal, match="not known"):
        world.send(order(1, mpid="NEW1"))
    firm = Firm(name="New")
    registry.save_firm(world.ops, firm)
    registry.add_mpid(world.ops, Mpid(code="NEW1", firm=firm))
    assert world.send(order(1, mpid="NEW1"))[0]["outcome"] == "accepted"


@pytest.mark.parametrize(
    "values", [{"code": "WXYZ"}, {"code": "abcf"}, {"code": "ABCF", "designation": Designation.ALL}]
)
def test_an_mpid_cannot_be_taken_over_misspelt_or_born_designated(world, values):
    with pytest.raises(Refusal):
        registry.add_mpid(world.ops, Mpid(firm=world.firm, **values))
    assert world.firm.mpids.count() == 2


def test_a_clearing_arrangement_needs_another_firm_that_clears(world):
    world.firm.clearing_member = world.other_firm
    with pytest.raises(Refusal, match="clearing_member"):
        registry.save_firm(world.ops, world.firm)
    world.clearing_firm.clearing_member = world.clearing_firm
    with pytest.raises(Refusal, match="self-clears"):
        registry.save_firm(world.ops, world.clearing_firm)
    world.clearing_firm.clearing_member, world.clearing_firm.is_clearing_member = None, False
    with pytest.raises(Refusal, match="still clears"):
        registry.save_firm(world.ops, world.clearing_firm)


def test_a_port_uses_its_own_firms_mpids_and_each_change_is_audited(world):
    port = Port(name="p", firm=world.firm)
    with pytest.raises(Refusal, match="WXYZ"):
        registry.save_port(world.ops, port, list(Mpid.objects.all()))
    for mpids in ([], [], list(world.firm.mpids.all())):
        registry.save_port(world.ops, port, mpids)
    registry.remove_port(world.ops, port)

    removed, changed, added = AuditEntry.objects.all()
    assert (added.action, removed.action) == ("port.added", "port.removed")
    assert (changed.before, changed.after) == ({"mpids": []}, {"mpids": ["ABCD", "ABCE"]})


def test_a_port_that_moves_tells_neither_firm_of_the_other(world):
    port = Port(name="p", firm=world.firm)
    registry.save_port(world.ops, port, list(world.firm.mpids.all()))
    port.firm = world.other_firm
    registry.save_port(world.ops, port, [])

    assert [(each.action, each.before) for each in access.visible_audit(world.outsider)] == [
        ("port.added", {})
    ]
    assert [each.action for each in access.visible_audit(world.admin)] == ["port.removed", "port.added"]


def test_the_exchanges_hours_and_rate_window_bind_the_next_order(world, clock, save_exchange):
    world.set({"rate": {"per_port": 1}, "blocked_order_types": ["pre_market"]})
    save_exchange(name="PSX", opens_at=time(11), rate_window_ms=5000)
    assert world.send(order(1))[0]["reason"] == "order_type"
    clock.now_ns += 4 * 10**9
    assert world.send(order(2))[0]["reason"] == "rate_port"
    assert AuditEntry.objects.first().after == {"name": "PSX", "opens_at": "11:00:00", "rate_window_ms": 5000}


@pytest.mark.parametrize(
    "values",
    [{"rolls_at": time(12)}, {"closes_at": time(9)}, {"rate_window_ms": 0}, {"rate_window_ms": 30_001}],
)
def test_an_unfit_schedule_is_refused(save_exchange, values):
    with pytest.raises(Refusal):
        save_exchange(**values)


def test_moving_the_roll_never_resets_exposure(world, clock, save_exchange):
    clock.set(date(2026, 3, 10), time(21))
    with pytest.raises(Refusal, match="would no longer be 2026-03-10"):
        save_exchange(rolls_at=time(20))
    save_exchange(rolls_at=time(22))
    assert exchange.today().day == "2026-03-10"
    clock.set(date(2026, 3, 10), time(22))
    assert exchange.today().day == "2026-03-11"
