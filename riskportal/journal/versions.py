"""The stored versions of an MPID's settings. Version 0 is the empty document that every MPID starts with."""

from riskportal.formats.settings_document import Document
from riskportal.journal import codec, heads
from riskportal.journal.models import SettingsVersion


def document(mpid: str, number: int) -> Document:
    if number == 0:
        return {}
    version = SettingsVersion.objects.get(mpid=mpid, number=number)
    codec.check_format(version.format)
    stored: Document = version.document
    return stored


def current(mpid: str) -> tuple[int, Document]:
    number = heads.read([mpid])[mpid].settings_number
    return number, document(mpid, number)
