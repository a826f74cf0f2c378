"""Insert or update rows from plain values.

`bulk_create` makes a model and an expression of every value, a fifth of a diary's first save.
"""

from collections.abc import Sequence
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model


def upsert(model: type[Model], names: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """`names` are all of the model's fields, its primary key first."""
    if not rows:
        return
    connection = connections[DEFAULT_DB_ALIAS]
    by_name = {field.attname: field for field in model._meta.concrete_fields}
    fields = [by_name[name] for name in names]
    quote = connection.ops.quote_name
    key, *others = columns = [quote(str(field.column)) for field in fields]
    insert = f"INSERT INTO {quote(model._meta.db_table)} ({', '.join(columns)})"
    updates = ", ".join(f"{column} = EXCLUDED.{column}" for column in others)
    blanks = f"({', '.join(['%s'] * len(fields))})"
    size = connection.ops.bulk_batch_size(fields, rows)
    with connection.cursor() as cursor:
        for start in range(0, len(rows), size):
            batch = rows[start : start + size]
            prepared = []
            for field, values in zip(fields, zip(*batch, strict=True), strict=True):
                once = {value: field.get_db_prep_save(value, connection) for value in set(values)}
                prepared.append([once[value] for value in values])
            cursor.execute(
                f"{insert} VALUES {', '.join([blanks] * len(batch))}"
                f" ON CONFLICT ({key}) DO UPDATE SET {updates}",
                [value for row in zip(*prepared, strict=True) for value in row],
            )
