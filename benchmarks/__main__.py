"""`python -m benchmarks [NAME ...]` prints each measure as a row of the table in docs/performance.md."""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import replaying
from benchmarks.measuring import HEADING, Row, Run

BENCHMARKS: dict[str, Callable[[Run], Iterator[Row]]] = {
    "replay": replaying.speed,
    "replay-growth": replaying.growth,
    "memory": replaying.memory,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; default all")
    parser.add_argument("--lobster", type=Path, metavar="FILE", help="take orders from this message file")
    parser.add_argument("--tiny", action="store_true", help="only show that each works")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - BENCHMARKS.keys():
        parser.error(f"there is no benchmark named {min(unknown)}")

    print(HEADING)
    with tempfile.TemporaryDirectory(prefix="riskportal-bench-") as scratch:
        run = Run(Path(scratch), arguments.tiny, arguments.lobster)
        for name in arguments.names or BENCHMARKS:
            for row in BENCHMARKS[name](run):
                print(row, flush=True)


if __name__ == "__main__":
    main()
