import json
import shlex
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from riskportal.formats import sample
from riskportal.refusal import Refusal
from riskportal.trading_day import Schedule


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="where to write (default: here)")


def run(arguments: Namespace) -> None:
    feed, settings = arguments.folder / "sample-feed.jsonl", arguments.folder / "sample-settings.json"
    texts = {
        feed: sample.feed_text(Schedule().day_of(time.time_ns())),
        settings: json.dumps(sample.SETTINGS, indent=2) + "\n",
    }
    try:
        for path, text in texts.items():
            if path.exists() and path.read_bytes() != text.encode():
                raise Refusal(
                    f"{path} is there already, with other content. Remove it, or name another folder."
                )
        arguments.folder.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise Refusal(f"{error.filename}: {error.strerror}") from None
    print(f"Wrote {feed} and {settings}. Try:")
    print(f"  riskportal replay {shlex.quote(str(feed))} --settings {shlex.quote(str(settings))}")
