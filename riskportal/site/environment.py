"""Turns the environment's addresses into settings."""

import ipaddress
from typing import Any
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

import dj_database_url

from riskportal.refusal import Refusal

_SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtps": 465}


def public_address(url: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or "@" in parts.netloc or parts.path or parts.query or parts.fragment:
        raise Refusal("RISKPORTAL_URL must look like https://risk.example.com, with nothing after the host.")
    return parts


def proxies(listed: str) -> list[str]:
    """There is no way to say "anyone": any client could then write its own address into the audit trail."""
    try:
        networks = [ipaddress.ip_network(each) for each in listed.replace(",", " ").split()]
    except ValueError as error:
        raise Refusal(
            f"RISKPORTAL_PROXY must list addresses or ranges, such as 127.0.0.1: {error}."
        ) from None
    if any(network.prefixlen == 0 for network in networks):
        raise Refusal("RISKPORTAL_PROXY must name the proxy, and not every address.")
    return list(map(str, networks))


def database_settings(database_url: str) -> dict[str, Any]:
    try:
        return dict(dj_database_url.parse(database_url))
    except ValueError:  # Its message may quote a part of the password.
        raise Refusal(
            "DATABASE_URL must look like postgresql://USER:PASSWORD@HOST:5432/NAME, "
            "with any signs in the password %-escaped."
        ) from None


def password_in(url: str) -> str:
    return unquote(urlsplit(url).password or "")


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
