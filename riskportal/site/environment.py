"""Turns the environment's addresses into settings."""

from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from riskportal.refusal import Refusal

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


def broker_url(redis_url: str) -> str:
    """Celery spells a unix socket in its own way."""
    parts = urlsplit(redis_url)
    if parts.scheme != "unix":
        return redis_url
    database = parse_qs(parts.query).get("db", ["0"])[0]
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"


def smtp_settings(email_url: str) -> dict[str, Any]:
    try:
        parts = urlsplit(email_url)
        port = parts.port or _SMTP_PORTS[parts.scheme]
    except (KeyError, ValueError):
        port = None
    # Other programs read `?tls=True`. To ignore that would send the password in the clear.
    if port is None or not parts.hostname or parts.scheme not in _SMTP_PORTS or parts.query or parts.fragment:
        raise Refusal(
            "EMAIL_URL must look like smtp://host:25, smtp+tls://user:password@host:587 "
            "or smtps://user:password@host:465."
        )
    return {
        "host": parts.hostname,
        "port": port,
        "username": unquote(parts.username or ""),
        "password": unquote(parts.password or ""),
        "use_tls": parts.scheme == "smtp+tls",
        "use_ssl": parts.scheme == "smtps",
    }
