"""The restricted and hard-to-borrow lists, which are two keys of the settings."""

import re
from collections.abc import Collection
from typing import NamedTuple

from riskportal.controls import settings
from riskportal.firms.access import Actor, NotFound
from riskportal.formats import fields
from riskportal.formats.fields import Malformed
from riskportal.formats.settings_document import MAX_LIST_SYMBOLS, Document
from riskportal.refusal import Refusal

MAX_PASTED_LENGTH = 1_000_000
# As in "BRK B": one security in a broker's spelling, or two symbols? We do not guess.
_SUFFIX_AFTER_SPACE = re.compile(r"\S+ +(?:[A-Z]|PR[A-Z]?|WS|WT|RT|UN)", re.IGNORECASE)


class SymbolList(NamedTuple):
    name: str  # In addresses.
    key: str
    title: str


LISTS = (
    SymbolList("restricted", "restricted_symbols", "Restricted"),
    SymbolList("hard-to-borrow", "hard_to_borrow", "Hard to borrow"),
    SymbolList("easy-to-borrow", "easy_to_borrow", "Easy to borrow"),
)


class Pasted(NamedTuple):
    symbols: list[str]
    problems: list[str]


def named(name: str) -> SymbolList:
    for symbol_list in LISTS:
        if symbol_list.name == name:
            return symbol_list
    raise NotFound("There is no such list.")


def read_pasted(text: str) -> Pasted:
    """Symbols with line breaks, commas, semicolons or spaces between them. Nothing is dropped in silence."""
    if len(text) > MAX_PASTED_LENGTH:
        raise Refusal(f"Paste at most {MAX_PASTED_LENGTH:,} characters.")
    symbols: dict[str, None] = {}
    problems = []
    for number, line in enumerate(text.replace("\ufeff", "").splitlines(), 1):
        for cell in re.split(r"[,;\t]", line):
            cell = cell.strip().strip("\"'")
            if _SUFFIX_AFTER_SPACE.fullmatch(cell):
                problems.append(
                    f"Line {number}: {fields.shown(cell)} could be one symbol or two. "
                    "Use Nasdaq's spelling, such as BRK.B, or put a comma between them."
                )
                continue
            for word in cell.split():
                try:
                    symbols[fields.symbol(word)] = None
                except Malformed as cause:
                    problems.append(f"Line {number}: {cause}.")
    if len(symbols) > MAX_LIST_SYMBOLS:
        raise Refusal(f"That is {len(symbols):,} symbols; a list holds at most {MAX_LIST_SYMBOLS:,}.")
    return Pasted(list(symbols), problems)


def amend(
    actor: Actor, code: str, which: SymbolList, add: Collection[str], remove: Collection[str], reason: str
) -> settings.Saved:
    """Works on the list as it is under the lock, so two people amending it lose nothing."""
    added, removed = {fields.symbol(symbol) for symbol in add}, {fields.symbol(symbol) for symbol in remove}
    if both := added & removed:
        raise Refusal(f"{min(both)} is both to be added and to be removed.")

    def change(document: Document) -> Document:
        symbols = set(document.get(which.key, ()))
        return _with_list(document, which, (symbols | added) - removed)

    return settings.edit(actor, code, change, reason)


def replace(
    actor: Actor, code: str, which: SymbolList, symbols: Collection[str], reason: str, seen: int | None = None
) -> settings.Saved:
    wanted = {fields.symbol(symbol) for symbol in symbols}
    return settings.edit(actor, code, lambda document: _with_list(document, which, wanted), reason, seen)


def _with_list(document: Document, which: SymbolList, symbols: set[str]) -> Document:
    if symbols == set(document.get(which.key, ())):
        return document
    return settings.with_values(document, {which.key: sorted(symbols) or None})
