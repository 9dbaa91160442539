"""A child's log. The child writes straight to the file, so a busy or dead launcher never blocks it."""

import os
from pathlib import Path
from typing import BinaryIO

MAX_BYTES = 5_000_000


class LogFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._run_starts_at = 0

    def open_for_run(self) -> BinaryIO:
        self.trim()
        file = os.fdopen(os.open(self.path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600), "ab")
        self._run_starts_at = self._size()
        return file

    def trim(self) -> None:
        """Empties a full log in place, since the child keeps it open, and keeps its end in NAME.log.1."""
        if self._size() <= MAX_BYTES:
            return
        newest = self._read_end(MAX_BYTES)
        os.truncate(self.path, 0)
        self._run_starts_at = 0
        older = self.path.with_name(f"{self.path.name}.1")
        older.touch(mode=0o600)
        older.write_bytes(newest)

    def last_lines(self, count: int = 15) -> str:
        """The end of what the latest run wrote, indented for a message."""
        written = self._read_end(min(self._size() - self._run_starts_at, 8000))
        return "\n".join(f"    {line}" for line in written.decode(errors="replace").splitlines()[-count:])

    def _size(self) -> int:
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

    def _read_end(self, length: int) -> bytes:
        if length <= 0:
            return b""
        with self.path.open("rb") as file:
            file.seek(max(0, self._size() - length))
            return file.read(length)
