import sqlite3
from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created


def _use_real_variable_limit(connection: Any, **_: object) -> None:
    """Django assumes 999 variables a statement, which would split a long diary's insert."""
    if connection.vendor == "sqlite":
        limit = connection.connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        connection.features.max_query_params = limit


class RecordsConfig(AppConfig):
    name = "uitn.records"

    def ready(self) -> None:
        from uitn.records import expectations  # noqa: F401 (it declares a setting)

        connection_created.connect(_use_real_variable_limit)
