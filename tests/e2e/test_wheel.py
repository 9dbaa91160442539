import subprocess
import sys
from zipfile import ZipFile

from tests.e2e.stack import CHECKOUT


def files(folder, pattern="*"):
    found = (path for path in (CHECKOUT / folder).rglob(pattern) if path.is_file())
    return {path.relative_to(CHECKOUT).as_posix() for path in found}


def test_a_wheel_carries_the_code_migrations_templates_and_static_files(tmp_path):
    # With the build backend that is installed, so that it needs no network.
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, CHECKOUT]
    built = subprocess.run(build, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr

    (wheel,) = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    assert files("riskportal", "*.py") <= packed
    assert "riskportal/journal/migrations/0001_initial.py" in packed
    for folder in ("templates", "static"):
        assert files(folder)
        assert {f"riskportal/{name}" for name in files(folder)} <= packed
    assert not [name for name in packed if not name.startswith("riskportal")]
