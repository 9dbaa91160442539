"""Stands in for the user's phone, with a TOTP that is not the portal's."""

import re
import time
from base64 import b32decode

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP

from tests.dashboard.reading import value_of

ENROL = "/accounts/second-factor/enrol/"


def code_of(key, seconds_ahead=0):
    return TOTP(b32decode(key.replace(" ", "")), 6, SHA1(), 30).generate(time.time() + seconds_ahead).decode()


def key_in(page):
    return re.search(r'id="key">([^<]*)', page.text)[1].replace(" ", "")


def recovery_codes_in(page):
    return re.findall(r"\d{4}-\d{4}-\d{4}", page.text)


def enrol(client):
    """Gives the app's key, the code that confirmed it, and the recovery codes."""
    page = client.get(ENROL)
    code = code_of(key_in(page))
    done = client.post(ENROL, {"sealed": value_of(page, "sealed"), "code": code})
    return key_in(page), code, recovery_codes_in(done)
