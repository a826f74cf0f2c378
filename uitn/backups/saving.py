"""Write the study, as it stands at one moment, to a backup."""

from collections.abc import Callable, Generator
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone

from uitn.audit import trail
from uitn.backups import archive, schema
from uitn.backups.archive import Manifest
from uitn.backups.errors import BackupError, in_words
from uitn.backups.tables import Table
from uitn.crf.wording import SHIPPED
from uitn.web.context import DEMO_MARKER

# Told which table is in hand, and how many more of its rows are done.
Progress = Callable[[str, int], None]
WORDING = f"files/{SHIPPED.name}"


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


def _write(path: Path, progress: Progress) -> Manifest:
    wording: Path = settings.DATA_DIR / SHIPPED.name
    with trail.snapshot():
        manifest = Manifest(
            release=version("uitn-dms"),
            made_at=timezone.now().isoformat(timespec="seconds"),
            engine=connection.vendor,
            demo=(settings.DATA_DIR / DEMO_MARKER).exists(),
            migrations=schema.applied(),
        )
        with archive.writing(path, manifest) as backup:
            for table in schema.tables_after(manifest.migrations):
                if table.name not in schema.PASSING:
                    with closing(_chunks(table, manifest, progress)) as chunks:
                        backup.add(table.member, chunks)
            if wording.exists():
                backup.add(WORDING, [wording.read_bytes()])
    return manifest


def back_up(path: Path, progress: Progress = unshown) -> Manifest:
    # An empty backup from a mistyped setting must not take a good one's place.
    if not _has_study():
        raise BackupError("There is no study to back up. Check UITN_DATA_DIR and DATABASE_URL.")
    try:
        return _write(path, progress)
    except OSError as cause:
        raise BackupError(
            f"{path} was not written: {in_words(cause)}. Any older backup is unharmed."
        ) from None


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
