from datetime import timedelta

import pytest
from django.utils import timezone

from riskportal.audit.models import AuditEntry


@pytest.fixture(autouse=True)
def _trail(world, admin, as_):
    world.set({"max_order_shares": 5})
    as_(world.manager).post("mpids/ABCE/kill")
    admin.patch("users/viewer", {"role": "risk_manager"})
    as_(world.outsider).post("mpids/WXYZ/kill")


def test_each_user_reads_only_their_part_of_the_trail(world, as_):
    seen = {
        name: as_(getattr(world, name)).column("audit", "subject", page_size=2)
        for name in ("manager", "clearing", "outsider", "ops")
    }
    assert seen == {
        "manager": ["viewer", "ABCE", "ABCD version 1"],
        "clearing": ["ABCE", "ABCD version 1"],
        "outsider": ["WXYZ"],
        "ops": ["WXYZ", "viewer", "ABCE", "ABCD version 1"],
    }


@pytest.mark.parametrize("wanted", [{"mpid": "abce"}, {"action": "mpid.killed"}, {"actor": "Manager"}])
def test_the_trail_can_be_filtered(admin, wanted):
    assert admin.column("audit", "subject", **wanted) == ["ABCE"]


def test_the_first_and_last_day_are_both_included(admin):
    day = timezone.localdate(AuditEntry.objects.get(mpid="ABCE").at)
    assert admin.column("audit", "subject", mpid="ABCE", since=day, until=day) == ["ABCE"]
    assert admin.column("audit", "subject", mpid="ABCE", since=day + timedelta(1)) == []
    assert admin.column("audit", "subject", mpid="ABCE", until=day - timedelta(1)) == []


def test_an_entry_has_the_values_before_and_after(admin):
    [entry] = admin.get("audit", mpid="ABCD").data["items"]
    assert (entry["before"], entry["after"]) == ({"max_order_shares": None}, {"max_order_shares": 5})


def test_filtering_by_a_hidden_mpid_is_like_filtering_by_none_that_exists(admin):
    hidden, missing = admin.get("audit", mpid="WXYZ"), admin.get("audit", mpid="NONE")
    assert (hidden.status_code, hidden.content) == (404, missing.content)
