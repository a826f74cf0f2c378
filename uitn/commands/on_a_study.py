"""The base of the commands that mean nothing without a study."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import connection

from uitn.audit.models import TrailEntry
from uitn.registry.models import Account


def _there_is_a_study() -> bool:
    if connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists():
        return False  # Looking would make the file.
    tables = connection.introspection.table_names()
    return any(
        model._meta.db_table in tables and model.objects.exists() for model in (TrailEntry, Account)
    )


class StudyCommand(BaseCommand):
    def execute(self, *args: Any, **options: Any) -> Any:
        # Or a scheduled `verify` would pass on a database that is mistyped, or has been emptied.
        if not _there_is_a_study():
            where = (
                f"{settings.DATA_DIR}. Check UITN_DATA_DIR and DATABASE_URL"
                if connection.vendor == "sqlite"
                else "the database that DATABASE_URL names. Check it"
            )
            raise CommandError(
                f"There is no study in {where}. `uitn serve` starts a new one,"
                " and `uitn restore` brings one back."
            )
        return super().execute(*args, **options)
