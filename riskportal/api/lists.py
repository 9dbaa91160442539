"""The restricted and hard-to-borrow lists."""

from typing import Annotated

from django.http import HttpResponse
from ninja import Router
from pydantic import BaseModel, Field

from riskportal.api.auth import MpidRequest, PathValues, Seen, UserToken, see, sees_mpid
from riskportal.api.etags import DESCRIBE_ETAG, DESCRIBE_IF_MATCH, etag, version_seen
from riskportal.api.settings_schema import Symbols
from riskportal.api.vocabulary import Change, Reason, reason_of
from riskportal.controls import lists
from riskportal.firms import access
from riskportal.firms.access import Actor
from riskportal.formats.settings_document import Document
from riskportal.journal import versions

router = Router(tags=["Lists"])

_PATH = "/mpids/{mpid}/lists/{name}"
Name = Annotated[str, Field(json_schema_extra={"enum": [known.name for known in lists.LISTS]})]


class SymbolList(BaseModel):
    name: Name
    version: int = Field(description="Of the settings, which the list is a part of.")
    symbols: list[str] = Field(description="All of them, in alphabetical order.")


class Replacement(Change):
    symbols: Symbols


class Amendment(Change):
    add: Symbols = []
    remove: Symbols = Field([], examples=[["GME"]])


def _edits_list(actor: Actor, path: PathValues) -> Seen:
    seen = see(actor, path)
    access.require(seen.rights.no_edit(lists.named(path["name"]).key))
    return seen


@router.get(_PATH, response=SymbolList, auth=sees_mpid, openapi_extra=DESCRIBE_ETAG)
def get_list(request: MpidRequest, response: HttpResponse, mpid: str, name: Name) -> SymbolList:
    return _tagged(response, lists.named(name), *versions.current(request.auth.mpid.code))


@router.put(_PATH, response=SymbolList, auth=UserToken(_edits_list), openapi_extra=DESCRIBE_IF_MATCH)
def replace_list(
    request: MpidRequest,
    response: HttpResponse,
    mpid: str,
    name: Name,
    body: Replacement,
    reason: Reason = "",
) -> SymbolList:
    """One symbol that cannot be read refuses them all."""
    which, why = lists.named(name), reason_of(body, reason)
    saved = lists.replace(request.auth.actor, mpid, which, body.symbols, why, version_seen(request))
    return _tagged(response, which, saved.number, saved.document)


@router.patch(_PATH, response=SymbolList, auth=UserToken(_edits_list), openapi_extra=DESCRIBE_ETAG)
def amend_list(
    request: MpidRequest, response: HttpResponse, mpid: str, name: Name, body: Amendment, reason: Reason = ""
) -> SymbolList:
    """Adds to and removes from the list as it is then, so two callers lose nothing and need no `If-Match`."""
    which = lists.named(name)
    saved = lists.amend(request.auth.actor, mpid, which, body.add, body.remove, reason_of(body, reason))
    return _tagged(response, which, saved.number, saved.document)


def _tagged(response: HttpResponse, which: lists.SymbolList, version: int, document: Document) -> SymbolList:
    response["ETag"] = etag(version)
    return SymbolList(name=which.name, version=version, symbols=sorted(document.get(which.key, ())))
