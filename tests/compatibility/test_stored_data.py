"""What a release stored must open whole in every later one. Never write those files again.

Each backup holds the same two days of `tests.world`: settings, flow, a block, a temporary limit and a book.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from riskportal.datafolder import DataFolder
from riskportal.launcher.servers import embedded_database
from tests.cli.test_portal import riskportal

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("release", ["0.1.0"])
def test_a_released_backup_restores_verifies_and_trades_on(release, tmp_path):
    folder = DataFolder(tmp_path / "data")
    restored = riskportal("restore", RELEASED / f"{release}.backup.zip", "--data-dir", folder.path)
    assert restored.returncode == 0, restored.stderr

    with embedded_database(folder):
        assert riskportal("migrate", "--data-dir", folder.path).returncode == 0
        now = json.loads(riskportal("verify", "--json", "--data-dir", folder.path).stdout)
        then = json.loads((RELEASED / f"{release}.verify.json").read_text())
        assert as_far_as(now, then) == then

        went_on = subprocess.run(
            [sys.executable, "-m", "tests.compatibility.going_on"],
            env=os.environ | {"RISKPORTAL_DATA_DIR": str(folder.path)},
            cwd=RELEASED.parents[2],
            capture_output=True,
            check=True,
        )
    assert json.loads(went_on.stdout) == {
        "answers": [
            ["max_order_shares", True],
            ["restricted_symbol", False],
            ["blocked", False],
            [None, False],
        ],
        "resting": [["ABCD", 200, 10_050_000_000]],
        "level": "5000",
        "logs_in": True,
    }


def as_far_as(now, then):
    """A later release may say more."""
    if isinstance(then, dict):
        return {key: as_far_as(now.get(key), value) for key, value in then.items()}
    return [as_far_as(*pair) for pair in zip(now, then, strict=True)] if isinstance(then, list) else now
