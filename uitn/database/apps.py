from typing import Any

from django.apps import AppConfig
from django.db import connection
from django.db.backends.signals import connection_created

from uitn.database import postgresql, sqlite


def _prepare(connection: Any, **_: object) -> None:
    if connection.vendor == "sqlite":
        sqlite.prepare(connection)


class DatabaseConfig(AppConfig):
    name = "uitn.database"

    def ready(self) -> None:
        connection_created.connect(_prepare)
        if connection.vendor == "postgresql":
            postgresql.end_silences()
