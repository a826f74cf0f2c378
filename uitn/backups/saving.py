"""Write the study, as it stands at one moment, to a backup."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from importlib.metadata import version
from itertools import islice
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.key import KeyFault
from uitn.backups import archive, kept_files, logbook, schema
from uitn.backups.archive import Manifest
from uitn.backups.errors import BackupError, in_words
from uitn.backups.tables import Table
from uitn.crf.wording import SHIPPED
from uitn.verifying import soundness
from uitn.web.context import DEMO_MARKER

# Told which table is in hand, and how many more of its rows are done.
Progress = Callable[[str, int], None]
WORDING = f"files/{SHIPPED.name}"
_FLAWS_LISTED = 5
_log = logging.getLogger(__name__)


def unshown(table: str, rows: int) -> None:
    """The progress of work that nobody watches."""


def _has_study() -> bool:
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        return False  # Looking would make the file.
    migrations = schema.applied()
    if strange := schema.unknown(migrations):
        raise BackupError(
            f"The study has the migration {strange[0]}, which this release lacks."
            " Use the release that last ran it, or a later one."
        )
    return schema.hold_a_study(schema.tables_after(migrations))


def _chunks(table: Table, manifest: Manifest, progress: Progress) -> Generator[bytes, None, None]:
    manifest.columns[table.name], manifest.rows[table.name] = table.columns, 0
    for lines in table.read():
        yield "".join(lines).encode()
        manifest.rows[table.name] += len(lines)
        progress(table.name, len(lines))


def _check_restorable(tables: list[Table]) -> None:
    with closing(soundness.flaws(table.model for table in tables)) as found:
        flaws = list(islice(found, _FLAWS_LISTED))
    if flaws:
        advice = "Mend that in the database. `uitn verify` lists all such rows."
        raise BackupError(
            "\n".join(["No backup was written, since it could not be restored.", *flaws, advice])
        )


def _write(
    path: Path, progress: Progress, encrypt_to: Sequence[str], warn: Callable[[str], object]
) -> Manifest:
    wording: Path = settings.DATA_DIR / SHIPPED.name
    with trail.snapshot():
        manifest = Manifest(
            release=version("uitn-dms"),
            made_at=timezone.now().isoformat(timespec="seconds"),
            engine=connection.vendor,
            demo=(settings.DATA_DIR / DEMO_MARKER).exists(),
            migrations=schema.applied(),
        )
        tables = [
            t for t in schema.tables_after(manifest.migrations) if t.name not in schema.PASSING
        ]
        _check_restorable(tables)
        with archive.writing(path, manifest, encrypt_to, logbook.lists) as backup:
            for table in tables:
                with closing(_chunks(table, manifest, progress)) as chunks:
                    backup.add(table.member, chunks)
            kept_files.add(backup, warn)
            if wording.exists():
                backup.add(WORDING, [wording.read_bytes()])
    return manifest


def back_up(
    path: Path,
    progress: Progress = unshown,
    encrypt_to: Sequence[str] = (),
    warn: Callable[[str], object] = _log.warning,
) -> Manifest:
    """`encrypt_to` holds age public keys, any of whose owners can open the file."""
    # An empty backup from a mistyped setting must not take a good one's place.
    if not _has_study():
        raise BackupError("There is no study to back up. Check UITN_DATA_DIR and DATABASE_URL.")
    try:
        manifest = _write(path, progress, encrypt_to, warn)
    except OSError as cause:
        raise BackupError(
            f"{path} was not written: {in_words(cause)}. Any older backup is unharmed."
        ) from None
    try:
        logbook.log(path, manifest, encrypt_to)
    except (KeyFault, DatabaseError, OSError) as cause:
        # A study that cannot be written to needs its backup all the more.
        warn(f"The backup is whole, but the trail does not show it: {in_words(cause)}")
    return manifest


def before_migrating(progress: Progress = unshown) -> Path | None:
    """Back up an SQLite study that is about to be migrated, and say where."""
    if connection.vendor != "sqlite" or not schema.pending() or not _has_study():
        return None
    # A server that restarts on a failing migration must neither fill the disk with copies, nor
    # put a half-migrated study in place of the first.
    name = f"before-{version('uitn-dms')}-{timezone.localdate()}-{len(schema.applied())}.uitn"
    path: Path = settings.DATA_DIR / name
    back_up(path, progress)
    return path
