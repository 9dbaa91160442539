"""`python -m riskportal.demo.seed`: the launcher runs it at every start of the demo."""

import os
import sys

import django

from riskportal.datafolder import DataFolder
from riskportal.refusal import Refusal


def seed(folder: DataFolder) -> None:
    from riskportal.demo import credentials, logins, sample_firms  # These need Django to be set up.

    kept = credentials.of_folder(folder)
    sample_firms.populate(kept)
    logins.write_pending(folder, kept)


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "riskportal.site.settings")
    django.setup()
    from riskportal.demo import past_days

    try:
        seed(DataFolder.current())
        past_days.populate()
    except Refusal as refusal:
        sys.exit(str(refusal))
