"""Issues and revokes tokens: everyone their own, an administrator the firm's, and ops any."""

from django.db import transaction
from django.utils import timezone

from riskportal.audit import trail
from riskportal.controls import rows
from riskportal.firms import access, factors, tokens
from riskportal.firms.access import Actor
from riskportal.firms.models import Token, User
from riskportal.refusal import Refusal

MAX_TOKENS_IN_FORCE = 50  # For each user.


@transaction.atomic
def issue(actor: Actor, token: Token, secret: str = "") -> str:
    """Saves a new token and returns its secret, which cannot be had again."""
    access.require(access.no_token_work(actor, token.user))
    secret = secret or tokens.new_secret()
    token.digest, token.hint = tokens.digest(secret), secret[:8]
    rows.validate(token)
    if token.user_id is not None:
        # As it is now, and locked: a removal must either refuse this token or find it to revoke.
        _check_holder(User.objects.select_for_update(no_key=True).get(pk=token.user_id), token.scope)
    token.save(force_insert=True)
    _record(actor, token, "token.issued")
    return secret


@transaction.atomic
def revoke(actor: Actor, token: Token) -> None:
    access.require(access.no_token_work(actor, token.user))
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        _record(actor, token, "token.revoked")


def _check_holder(user: User, scope: str) -> None:
    if not user.is_active:
        raise Refusal(f"{user} has been removed.")
    if factors.is_owed(user):
        raise Refusal(f"{user} must set up a second factor before they can have a token.")
    if scope not in access.scopes_for(user):
        raise Refusal(f"{user} is a {user.get_role_display().lower()}, and cannot have the scope {scope}.")
    if (count := user.tokens.filter(revoked_at=None).count()) >= MAX_TOKENS_IN_FORCE:
        raise Refusal(f"{user} has {count} tokens in force; the limit is {MAX_TOKENS_IN_FORCE}. Revoke one.")


def _record(actor: Actor, token: Token, action: str) -> None:
    firm = token.user.firm_id if token.user else None
    trail.record(
        actor.origin, action, token.name, firm=firm, after=rows.describe(token, "user", "scope", "hint")
    )
