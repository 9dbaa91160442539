"""`python -m riskportal.demo.simulator PORT`: the launcher starts it once the demo answers."""

import argparse
import os
from functools import partial

import django

from riskportal.datafolder import DataFolder


def main() -> None:
    parser = argparse.ArgumentParser(description="Posts simulated flow to the demo on this machine.")
    parser.add_argument("port", type=int, help="the web server's own, on loopback")
    port = parser.parse_args().port
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "riskportal.site.settings")
    django.setup()
    from riskportal.demo import credentials, posting, rounds  # These need Django to be set up.

    token = credentials.of_folder(DataFolder.current()).simulator_token
    rounds.Rounds(partial(posting.post, port, token)).play_forever()


if __name__ == "__main__":
    main()
