import hashlib
import secrets

from riskportal.firms.models import Token


def new_secret() -> str:
    return f"rp_{secrets.token_urlsafe(32)}"


def digest(secret: str) -> str:
    """A quick hash is enough: the secret is random, so there is nothing to guess."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def find(secret: str) -> Token | None:
    """Unless it is revoked, or its user removed."""
    token = Token.objects.select_related("user__firm").filter(digest=digest(secret), revoked_at=None).first()
    return token if token is not None and (token.user is None or token.user.is_active) else None
