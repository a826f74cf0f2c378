"""What `backup` and `restore` share."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import CommandError

from uitn.backups.archive import Manifest
from uitn.backups.errors import BackupError
from uitn.backups.saving import Progress
from uitn.commands.progress import counting


@contextmanager
def working(doing: str) -> Iterator[Progress]:
    """Shows progress, and tidies up after a service manager's stop as after Ctrl+C."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with counting(doing) as progress:
            yield progress
    except BackupError as cause:
        raise CommandError(str(cause)) from None
    finally:
        signal.signal(signal.SIGTERM, usual)


def contents(manifest: Manifest) -> str:
    return f"{sum(manifest.rows.values()):,} rows of {len(manifest.rows)} tables"
