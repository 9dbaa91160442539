import pytest

from riskportal.audit.models import AuditEntry
from riskportal.controls import registry, settings
from riskportal.controls.designation import designate
from riskportal.firms import access
from riskportal.firms.access import Forbidden
from riskportal.firms.models import Designation, Firm, Mpid
from riskportal.journal import versions
from riskportal.journal.models import Notice
from riskportal.refusal import Refusal


def designations():
    return [mpid.designation for mpid in Mpid.objects.filter(code__startswith="ABC")]


def test_a_designation_needs_consent_records_it_and_is_of_one_mpid(world):
    with pytest.raises(Refusal, match="consent"):
        designate(world.admin, "ABCD", Designation.ALL, consent=False, reason="")
    for _ in range(2):
        designate(world.admin, "ABCD", Designation.ALL, consent=True, reason="")

    assert designations() == ["all", "none"]
    assert "15c3-5" in AuditEntry.objects.get().after["consent"]
    assert Notice.objects.get().clearing_member == world.clearing_firm


@pytest.mark.parametrize(
    ("who", "code"), [("manager", "ABCD"), ("clearing", "ABCD"), ("ops", "ABCD"), ("outsider", "WXYZ")]
)
def test_only_the_administrator_of_a_cleared_firm_designates(world, who, code):
    with pytest.raises(Forbidden):
        designate(getattr(world, who), code, Designation.ALL, consent=True, reason="")


def test_on_revocation_the_values_stay_and_the_pen_goes_back(world):
    designate(world.admin, "ABCD", Designation.ALL, consent=True, reason="")
    settings.edit(world.clearing, "ABCD", lambda _: {"max_order_shares": 5}, "")
    designate(world.admin, "ABCD", Designation.NONE, consent=False, reason="")

    assert versions.current("ABCD") == (1, {"max_order_shares": 5})
    with pytest.raises(Forbidden):
        settings.edit(world.clearing, "ABCD", lambda _: {}, "")
    assert world.set({}).number == 2


@pytest.mark.parametrize("self_clears", [False, True])
def test_a_change_of_clearing_member_ends_designations_and_the_old_members_access(world, self_clears):
    world.designate("all")
    world.designate("kill_switch", "ABCE")
    world.firm.clearing_member = (
        None if self_clears else Firm.objects.create(name="New", is_clearing_member=True)
    )
    registry.save_firm(world.ops, world.firm)

    assert designations() == ["none", "none"]
    assert not access.visible_mpids(world.clearing).exists()
    assert not access.visible_audit(world.clearing).exists()
    assert [notice.clearing_member for notice in Notice.objects.all()] == [world.clearing_firm] * 2


def test_renaming_a_firm_keeps_its_designations(world):
    world.designate("all")
    world.firm.name = "Renamed"
    registry.save_firm(world.ops, world.firm)
    assert designations() == ["all", "none"]
