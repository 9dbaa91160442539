"""Issues and revokes tokens: ops any, and a firm's administrator those of its own people."""

from django.db import transaction
from django.utils import timezone

from riskportal.audit import trail
from riskportal.controls import rows
from riskportal.firms import access, tokens
from riskportal.firms.access import Actor
from riskportal.firms.models import Token
from riskportal.refusal import Refusal


@transaction.atomic
def issue(actor: Actor, token: Token, secret: str = "") -> str:
    """Saves a new token and returns its secret, which cannot be had again."""
    _require_authority(actor, token)
    if token.user is not None and not token.user.is_active:
        raise Refusal(f"{token.user} has been removed.")
    secret = secret or tokens.new_secret()
    token.digest, token.hint = tokens.digest(secret), secret[:8]
    rows.validate(token)
    token.save(force_insert=True)
    _record(actor, token, "token.issued")
    return secret


@transaction.atomic
def revoke(actor: Actor, token: Token) -> None:
    _require_authority(actor, token)
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        _record(actor, token, "token.revoked")


def _require_authority(actor: Actor, token: Token) -> None:
    access.require(access.no_team_work(actor, token.user.firm if token.user else None))


def _record(actor: Actor, token: Token, action: str) -> None:
    firm = token.user.firm_id if token.user else None
    trail.record(
        actor.origin, action, token.name, firm=firm, after=rows.describe(token, "user", "scope", "hint")
    )
