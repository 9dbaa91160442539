"""Writes feeds of today, and gives them to the portal."""

import io
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from contextlib import redirect_stdout
from datetime import date
from itertools import chain, count
from pathlib import Path

from benchmarks import flow, population
from benchmarks.measuring import Run, require
from benchmarks.portal import Portal
from riskportal.cli import ingest as command
from riskportal.feeds.models import Feed
from riskportal.market import exchange

RESTING = 200
_STEP_NS = 20_000_000  # So that a million events take most of a trading day.
_numbers = count(1)


def large_day(run: Run) -> int:
    """How many events it has."""
    return run.size(1_000_000, 6000)


def repeats(run: Run) -> int:
    """For what takes a large day each time."""
    return run.size(3, 1)


def write(run: Run, source: Iterable[flow.Written], size: int, step_ns: int = _STEP_NS) -> Path:
    number = next(_numbers)
    # The portal takes files that begin alike for the same feed.
    first: flow.Written = {"event": "adv", "symbol": flow.SYMBOLS[0], "shares": number}
    today = date.fromisoformat(exchange.today().day)
    return flow.write(run.scratch / f"feed-{number}.jsonl", chain([first], source), size, today, step_ns)


def write_day(run: Run, mpids: Sequence[str], size: int, prefix: str = "") -> Path:
    return write(run, flow.trading(flow.orders(mpids, run.lobster, prefix), RESTING), size)


def ingest(path: Path) -> None:
    """The command, run in this process so that its start-up is left out."""
    parser = ArgumentParser()
    command.add_arguments(parser)
    with redirect_stdout(io.StringIO()):
        command.run(parser.parse_args([str(path)]))


def require_stored(path: Path, size: int) -> None:
    feed = Feed.objects.get(path=path)
    require((feed.events_applied, feed.inherited), (size, 0), "the events stored, and those had before")


def new_mpid(run: Run) -> str:
    return population.Member().mpid(flow.every_control(run.size(20_000, 100)))


def mpids_after(run: Run, portal: Portal, size: int, wanted: int) -> list[str]:
    """MPIDs with every control on that have had so many events. An earlier benchmark's are used first."""
    while len(portal.days[size]) < wanted:
        mpid = new_mpid(run)
        ingest(path := write_day(run, [mpid], size))
        require_stored(path, size)
        path.unlink()
        portal.days[size].append(mpid)
    return portal.days[size][:wanted]
