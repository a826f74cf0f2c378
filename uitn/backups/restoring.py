"""Put a backup into an empty study: all of it, in one transaction, or nothing."""

from contextlib import ExitStack
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection

from uitn.audit import trail
from uitn.backups import archive, kept_files, schema
from uitn.backups.archive import Archive, Manifest, damaged
from uitn.backups.errors import BackupError, in_words
from uitn.backups.saving import WORDING, Progress, unshown
from uitn.backups.tables import Table
from uitn.crf.wording import SHIPPED, read_wording
from uitn.web.context import DEMO_MARKER

_BYTES_AT_ONCE = 200_000
_ELSEWHERE = "Set UITN_DATA_DIR to a new folder, and any DATABASE_URL to a new database."


def _tables_in(manifest: Manifest) -> list[Table]:
    # Not by the release's number: what a new release saves before it migrates suits the old one.
    if strange := schema.unknown(manifest.migrations):
        raise BackupError(
            f"The backup is from a newer release ({manifest.release}), or has a form that is not"
            f" installed here: it needs the migration {strange[0]}. Install what made it."
        )
    tables = [t for t in schema.tables_after(manifest.migrations) if t.name not in schema.PASSING]
    for table in tables:
        if table.member not in manifest.sha256 or table.name not in manifest.rows:
            raise damaged(f"{table.member} is missing")
    expected = {table.name: table.columns for table in tables}
    for name in sorted({*expected, *manifest.columns}):
        if expected.get(name) != manifest.columns.get(name):
            raise BackupError(
                f"The backup's table {name} is not what its migrations make in this release."
                f" Install the release that made it, {manifest.release}."
            )
    return tables


def _files_to_write(backup: Archive) -> dict[Path, bytes]:
    folder: Path = settings.DATA_DIR
    files, wording, mark = {}, folder / SHIPPED.name, folder / DEMO_MARKER
    if WORDING in backup.manifest.sha256:
        files[wording] = backup.members.read(WORDING)
    if wording.exists() and wording.read_bytes() != files.get(wording):
        raise BackupError(f"{wording} is not the wording of this backup. Move it away first.")
    if backup.manifest.demo:
        files[mark] = b"This folder is for a synthetic demo study, restored from a backup\n"
    elif mark.exists():
        raise BackupError(f"{folder} is a demo's folder, and the backup is no demo. {_ELSEWHERE}")
    return {path: content for path, content in files.items() if not path.exists()}


def _tables_to_drop() -> list[Table]:
    """Those of a study that was migrated and never used."""
    migrations = schema.applied()
    tables = schema.tables_after(migrations)
    if schema.unknown(migrations) or schema.hold_a_study(tables):
        raise BackupError(f"There is a study here already, and it was left alone. {_ELSEWHERE}")
    return tables


def _load(table: Table, backup: Archive, progress: Progress) -> None:
    if table.has_rows():  # A migration put them there, and the backup has its own.
        with connection.cursor() as cursor:
            cursor.execute(f"DELETE FROM {table.quoted}")
    done = 0
    with backup.members.open(table.member) as member:
        while lines := member.readlines(_BYTES_AT_ONCE):
            try:
                table.insert(lines)
            except (DatabaseError, ValueError) as cause:
                raise BackupError(
                    f"{connection.display_name} did not take rows {done + 1:,} to"
                    f" {done + len(lines):,} of {table.name}: {in_words(cause).rstrip('.')}."
                    " Nothing was restored."
                ) from None
            done += len(lines)
            progress(table.name, len(lines))
    if done != backup.manifest.rows[table.name]:
        raise damaged(f"{table.member} has {done:,} rows of {backup.manifest.rows[table.name]:,}")


def _restore(backup: Archive, progress: Progress) -> None:
    tables = _tables_in(backup.manifest)
    with ExitStack() as undo:
        undo.callback(read_wording.cache_clear)
        with trail.rebuilding():
            unused = _tables_to_drop()
            for path, content in _files_to_write(backup).items():
                undo.callback(path.unlink, missing_ok=True)
                with archive.whole_file(path) as file:
                    file.write(content)
            read_wording.cache_clear()
            kept_files.restore(backup, undo)
            schema.drop(unused)
            schema.apply(backup.manifest.migrations)
            for table in tables:
                _load(table, backup, progress)
            connection.check_constraints()
            schema.reset_sequences(tables)
            schema.bring_up_to_date()
            with connection.cursor() as cursor:
                if connection.vendor == "postgresql":
                    for table in schema.tables_after(schema.applied()):
                        cursor.execute(f"ANALYZE {table.quoted}")  # Or it plans for empty tables.
        undo.pop_all()


def restore(path: Path, progress: Progress = unshown, identity: Path | None = None) -> Manifest:
    """It leaves the trail as the backup has it. The caller verifies that."""
    try:
        with archive.reading(path, identity) as backup:
            _restore(backup, progress)
    except (OSError, DatabaseError) as cause:
        where = f"{cause.filename}: " if isinstance(cause, OSError) and cause.filename else ""
        raise BackupError(f"Nothing was restored: {where}{in_words(cause)}") from None
    return backup.manifest
