"""Makes an empty data folder the portal of a backup, whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import django

from riskportal.backups import loading
from riskportal.backups.archive import Archive
from riskportal.datafolder import DataFolder
from riskportal.launcher import external
from riskportal.launcher.servers import embedded_database
from riskportal.refusal import Refusal

_DRAFT = "unfinished-restore"


def restore(folder: DataFolder, backup: Archive) -> None:
    """It sets Django up itself, since the settings must name the draft's database."""
    backup.check()
    with folder.claimed():
        _require_empty(folder, backup)
        with _files_in_place(folder, backup), _draft(folder) as draft:
            if database_url := os.environ.get("DATABASE_URL"):
                external.check_database(database_url)
                _load(draft, backup)
            else:
                with embedded_database(draft):
                    _load(draft, backup)
                (draft.path / "postgres").rename(folder.path / "postgres")


def _require_empty(folder: DataFolder, backup: Archive) -> None:
    """The backup's own files may be there, from a restore that was killed."""
    found: list[str] = [name for name, text in backup.manifest.files.items() if _differs(folder, name, text)]
    if (folder.path / "postgres").exists():
        found = ["postgres"]
    if found:
        raise Refusal(f"{folder.path} holds data already ({found[0]}). Name an empty folder with --data-dir.")
    if (os.environ.get("RISKPORTAL_SECRET_KEY") or backup.secret_key) != backup.secret_key:
        raise Refusal(
            "RISKPORTAL_SECRET_KEY is not the key of this backup, whose stored secrets need their own. "
            "Unset it, or set it to `secret_key` in the backup's manifest.json."
        )


def _differs(folder: DataFolder, name: str, text: str) -> bool:
    return (folder.path / name).exists() and (
        folder.path / name
    ).read_bytes().strip() != text.encode().strip()


@contextmanager
def _files_in_place(folder: DataFolder, backup: Archive) -> Iterator[None]:
    """Before the database, so that it can never be there without its key."""
    new = {name: text for name, text in backup.manifest.files.items() if not (folder.path / name).exists()}
    try:
        for name, text in new.items():
            folder.write_private(name, text)
        yield
    except BaseException:
        for name in new:
            (folder.path / name).unlink(missing_ok=True)
        raise


@contextmanager
def _draft(folder: DataFolder) -> Iterator[DataFolder]:
    shutil.rmtree(folder.path / _DRAFT, ignore_errors=True)
    try:
        yield DataFolder(folder.subfolder(_DRAFT))
    finally:
        shutil.rmtree(folder.path / _DRAFT, ignore_errors=True)


def _load(draft: DataFolder, backup: Archive) -> None:
    os.environ["RISKPORTAL_DATA_DIR"] = str(draft.path)
    os.environ["DJANGO_SETTINGS_MODULE"] = "riskportal.site.settings"
    django.setup()
    loading.load(backup)
