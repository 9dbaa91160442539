import shlex
import sys
from pathlib import Path

import pytest

from riskportal.cli import main, sample
from riskportal.formats.times import read_time


@pytest.fixture
def riskportal(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sample.time, "time_ns", lambda: read_time("2026-03-10T23:00:00"))

    def riskportal(*arguments):
        monkeypatch.setattr(sys, "argv", ["riskportal", *arguments])
        main()
        return capsys.readouterr().out

    return riskportal


def test_the_command_that_it_suggests_shows_today_s_slips_and_a_breach(riskportal):
    _, *suggested = shlex.split(riskportal("sample", "my files").splitlines()[-1])
    report = riskportal(*suggested)
    assert "TEST: BLOCKED at the end of 2026-03-10" in report
    assert "1 rejected: max_order_shares" in report
    assert "1 rejected: fat_finger" in report


def test_running_it_twice_does_no_harm(riskportal):
    assert riskportal("sample") == riskportal("sample")


def test_a_file_that_was_edited_is_kept_and_nothing_is_written(riskportal, capsys):
    Path("sample-settings.json").write_text("{}")
    with pytest.raises(SystemExit, match="1"):
        riskportal("sample")
    assert capsys.readouterr().err.startswith("riskportal: sample-settings.json is there already")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"sample-settings.json": "{}"}


def test_a_folder_that_cannot_be_made_is_refused_in_one_line(riskportal, capsys):
    Path("taken").touch()
    with pytest.raises(SystemExit, match="1"):
        riskportal("sample", "taken")
    assert capsys.readouterr().err == "riskportal: taken: File exists\n"
