import pytest

from riskportal.audit.models import AuditEntry

DESIGNATION = "mpids/ABCD/designation"


def test_designating_records_the_consent_text_that_was_shown(admin):
    shown = admin.get(DESIGNATION).data
    assert (shown["scope"], shown["clearing_member"]) == ("none", "Example Clearing")
    assert admin.put(DESIGNATION, {"scope": "all", "consent": True}).data["scope"] == "all"
    assert AuditEntry.objects.get().after["consent"] == shown["consent_text"]


@pytest.mark.parametrize("consent", [{}, {"consent": False}, {"consent": "yes"}])
def test_nothing_is_designated_without_a_plain_consent(admin, consent):
    assert admin.put(DESIGNATION, {"scope": "all", **consent}).status_code == 422
    assert admin.get(DESIGNATION).data["scope"] == "none"


def test_revoking_ends_the_members_authority_and_keeps_its_values(world, admin, as_):
    clearing = as_(world.clearing)
    admin.put(DESIGNATION, {"scope": "all", "consent": True})
    clearing.put("mpids/ABCD/settings", {"max_order_shares": 5})
    assert admin.delete(DESIGNATION, reason="Taking it back").data["scope"] == "none"
    assert clearing.put("mpids/ABCD/settings", {}).status_code == 403
    assert admin.get("mpids/ABCD/settings").data == {"max_order_shares": 5}


def test_a_firm_that_self_clears_has_nobody_to_designate(world, as_):
    outsider, path = as_(world.outsider), "mpids/WXYZ/designation"
    assert outsider.get(path).data == {"scope": "none", "clearing_member": None, "consent_text": None}
    assert outsider.put(path, {"scope": "all", "consent": True}).status_code == 403
