import pytest

from riskportal.journal.models import Notice

NEW = {"login": "jdoe", "email": "jdoe@example.com"}


def test_a_firm_lists_only_its_own_people(world, admin, as_):
    assert admin.column("users", "login", page_size=2) == ["admin", "manager", "viewer"]
    assert as_(world.clearing).column("users", "login") == ["clearing"]


def test_an_invitation_makes_a_viewer_and_its_link_goes_only_by_mail(admin):
    response = admin.post("users", NEW)
    assert response.status_code == 201
    assert response.data == NEW | {
        "firm": "Sample Trading",
        "role": "viewer",
        "active": True,
        "last_login": None,
    }
    assert "/accounts/invitation/" in Notice.objects.get(to_address=NEW["email"]).body


def test_ops_must_name_the_firm(ops):
    assert "body.firm" in ops.post("users", NEW).error.message
    assert ops.post("users", NEW | {"firm": "Outsider Markets"}).data["firm"] == "Outsider Markets"


def test_an_administrator_cannot_invite_elsewhere_or_learn_what_firms_exist(admin):
    real, unreal = (admin.post("users", NEW | {"firm": name}) for name in ("Outsider Markets", "No Such"))
    assert (real.status_code, real.content) == (403, unreal.content)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"login": "VIEWER"}, "taken"),
        ({"email": "nowhere"}, "email"),
        ({"role": "owner"}, "body.role"),
        ({"is_ops": True}, "body.is_ops"),
    ],
)
def test_a_bad_invitation_is_named_and_mails_nobody(admin, change, named):
    response = admin.post("users", NEW | change)
    assert (response.status_code, Notice.objects.count()) == (422, 0)
    assert named in response.error.message


def test_a_new_role_binds_the_users_tokens_at_once(world, admin, as_):
    manager = as_(world.manager)
    assert admin.patch("users/manager", {"role": "viewer"}).data["role"] == "viewer"
    assert manager.post("mpids/ABCD/kill").status_code == 403


def test_removing_a_user_ends_their_tokens(world, admin, as_):
    manager = as_(world.manager)
    assert admin.delete("users/manager").data["active"] is False
    assert manager.get("mpids").status_code == 401


def test_an_administrator_cannot_lock_themselves_out(admin):
    assert admin.delete("users/admin").status_code == 422
    assert admin.patch("users/admin", {"role": "viewer"}).status_code == 422


def test_an_ops_user_cannot_be_given_a_role(world, ops):
    world.actor("colleague", None, "administrator")
    assert ops.patch("users/colleague", {"role": "viewer"}).status_code == 422
