"""Rows that break the database's own constraints, and so could not be restored."""

from collections.abc import Generator, Iterable, Iterator

from django.db import connection
from django.db.models import ForeignKey, Model


def _orphans(model: type[Model]) -> Iterator[str]:
    quote, table = connection.ops.quote_name, model._meta.db_table
    for field in model._meta.concrete_fields:
        if not isinstance(field, ForeignKey) or field.model._meta.db_table != table:
            continue
        if not field.db_constraint:  # type: ignore[attr-defined]
            continue
        parent, column = field.target_field.model._meta.db_table, f"c.{quote(str(field.column))}"
        with connection.cursor() as cursor:
            cursor.execute(
                f"SELECT c.{quote(str(model._meta.pk.column))}, {column} FROM {quote(table)} c"
                f" WHERE {column} IS NOT NULL AND NOT EXISTS (SELECT 1 FROM {quote(parent)} p"
                f" WHERE p.{quote(str(field.target_field.column))} = {column})"
            )
            for pk, value in iter(cursor.fetchone, None):
                yield (
                    f"Row {pk} of {table} is orphaned: its {field.column} is {value},"
                    f" and {parent} has no such row."
                )


def flaws(models: Iterable[type[Model]]) -> Generator[str, None, None]:
    """SQLite's own shell leaves foreign keys off, so one DELETE there can leave an orphan."""
    for model in models:
        if model._meta.managed and not model._meta.proxy:
            yield from _orphans(model)
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA quick_check")
            said = [line for (line,) in cursor.fetchall() if line != "ok"]
        yield from (f"SQLite finds the database unsound: {line}." for line in said)
