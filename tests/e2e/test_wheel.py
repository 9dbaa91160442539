import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from zipfile import ZipFile

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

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


def imported_packages():
    for name in files("riskportal", "*.py"):
        for node in ast.walk(ast.parse((CHECKOUT / name).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def installed_with(requirements, extras=()):
    for requirement in map(Requirement, requirements):
        marker = requirement.marker
        if marker is None or any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield canonicalize_name(requirement.name)
            yield from installed_with(requires(requirement.name) or (), requirement.extras)


def test_the_code_imports_nothing_that_only_the_development_tools_bring():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    installed, providers = set(installed_with(project["dependencies"])), packages_distributions()
    third_party = set(imported_packages()) - sys.stdlib_module_names - {"riskportal"}
    assert "django" in third_party
    assert not {name for name in third_party if installed.isdisjoint(map(canonicalize_name, providers[name]))}
