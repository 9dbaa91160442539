"""Reads a text file as people save it, a line at a time."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType
from typing import Self

from riskportal.formats.fields import Malformed
from riskportal.refusal import Refusal

MAX_LINE_LENGTH = 2_000_000
_PADDING = " \n\xa0\ufeff\x1a"  # Not the tab, which may stand for an empty cell.
_SEPARATORS = ",;\t|"
_NOT_TEXT = {
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    b"7z\xbc\xaf": "a 7-Zip archive: unpack it first",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
}


class BadLine(Refusal):
    def __init__(self, path: Path, line: int, cause: object) -> None:
        super().__init__(f"{path}, line {line}: {cause}")
        self.line = line


class TextFile:
    """UTF-8, UTF-16 or UTF-32, with any line ends. Iterating gives the numbered lines that are not blank."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.size = path.stat().st_size
            self._bytes = path.open("rb")
            start = self._bytes.peek(4)[:4]
        except OSError as error:
            raise Refusal(f"{path}: {error.strerror}") from None
        for magic, kind in _NOT_TEXT.items():
            if start.startswith(magic):
                self._bytes.close()
                raise Refusal(f"{path} is {kind}")
        encoding = _encoding(start)
        # Undecodable bytes are let through as characters that no field accepts, so that the line gets named.
        errors = "surrogateescape" if encoding == "utf-8" else "backslashreplace"
        self._text = io.TextIOWrapper(self._bytes, encoding, errors)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._text.close()

    def __iter__(self) -> Iterator[tuple[int, str]]:
        number = 0
        while line := self._text.readline(MAX_LINE_LENGTH + 1):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                raise BadLine(self.path, number, f"the line is longer than {MAX_LINE_LENGTH:,} characters")
            line = line.strip(_PADDING)
            if line and not line.isspace():
                yield number, line

    def bytes_read(self) -> int:
        return self._bytes.tell() if self._bytes.seekable() else 0


def read_text(path: Path, most: int) -> str:
    """A whole small file, with each line still at its number."""
    with TextFile(path) as file:
        lines: list[str] = []
        length = 0
        for number, line in file:
            blanks = number - 1 - len(lines)
            length += blanks + len(line) + 1
            if length > most:
                raise Refusal(f"{path} is longer than {most:,} characters")
            lines += [""] * blanks + [line]
    return "\n".join(lines)


def _encoding(start: bytes) -> str:
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8"


def separator_of(line: str) -> str:
    return max(_SEPARATORS, key=line.count)


def cells(line: str, separator: str) -> list[str]:
    """One row of a table, without the empty cells that a spreadsheet leaves at its end."""
    if '"' in line:
        try:
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error as error:
            raise Malformed(f"the row's quotes do not match, or a cell is too long: {error}") from None
    else:
        row = line.split(separator)
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row
