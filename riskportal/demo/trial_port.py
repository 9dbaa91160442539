"""The OUCH port for visitors' own clients. Its one MPID is TEST."""

from django.db import transaction

from riskportal.audit.models import AuditEntry
from riskportal.controls import registry
from riskportal.demo import cast
from riskportal.demo.credentials import Credentials
from riskportal.demo.sample_firms import REASON
from riskportal.firms.access import Actor
from riskportal.firms.models import Mpid, Port, User
from riskportal.gateway import logins
from riskportal.gateway.models import PortLogin

NAME = "TEST-OUCH"
USERNAME = "TEST01"


@transaction.atomic
def provide(credentials: Credentials) -> None:
    """Nothing that a visitor changed is put back, but a new folder on an old database brings a password."""
    ops = Actor(User.objects.filter(is_ops=True, is_active=True).earliest("id"), "demo")
    history = AuditEntry.objects.filter(subject=NAME, action__startswith="port.")
    if not history.exists():
        mpid = Mpid.objects.get(code=cast.TEST_MPID)
        port = Port(name=NAME, firm=mpid.firm)
        registry.save_port(ops, port, [mpid], REASON)
        logins.save(ops, PortLogin(port=port, username=USERNAME, default_mpid=mpid), REASON)
    login = PortLogin.objects.filter(username=USERNAME).first()
    changed_by_a_visitor = history.filter(action__startswith="port.password_").exclude(via="demo").exists()
    if login and not changed_by_a_visitor and not logins.verify(USERNAME, credentials.ouch_password):
        logins.set_password(ops, login, REASON, credentials.ouch_password)
