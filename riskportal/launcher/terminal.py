import sys
from contextlib import suppress


def say(text: str) -> None:
    """Prints at once. A closed terminal, or one that cannot show a path, must not bring the portal down."""
    encoding = sys.stdout.encoding or "utf-8"
    with suppress(OSError):
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
