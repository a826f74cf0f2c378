from contextlib import nullcontext
from typing import Any

from django.core.management.commands import migrate

from uitn.audit import trail
from uitn.backups import schema
from uitn.database.postgresql import require_utf8


class Command(migrate.Command):
    """Django records a migration after committing it, so a kill between the two would strand it."""

    help = "Bring the database up to date: wholly, or not at all."

    def handle(self, *args: Any, **options: Any) -> None:
        require_utf8()
        changes = not (options["plan"] or options["check_unapplied"]) and schema.pending()
        # The writer's lock also makes hosts that start together migrate one at a time.
        with trail.rebuilding() if changes else nullcontext():
            super().handle(*args, **options)

    def migration_progress_callback(self, action: str, *args: Any, **options: Any) -> None:
        schema.settle(action)
        super().migration_progress_callback(action, *args, **options)
