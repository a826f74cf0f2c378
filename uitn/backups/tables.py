"""A table's rows as lines of JSON that mean the same on either database.

Plain SQL both ways, so that no default, manager or `save` comes between a row and its copy.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Field, Model

from uitn.backups.errors import BackupError

_ROWS_AT_ONCE = 100  # A trail entry can hold a whole diary.
_Convert = Callable[[Any], Any]


class _Kind(NamedTuple):
    select: str = "{}"
    dump: _Convert | None = None
    load: _Convert | None = None


def _dump_moment(moment: datetime) -> str:
    """SQLite keeps UTC, and does not say so."""
    return (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat()


def _load_moment(text: str) -> object:
    return connection.ops.adapt_datetimefield_value(datetime.fromisoformat(text))


_INTEGERS = {
    *(f"{size}AutoField" for size in ("", "Small", "Big")),
    *(f"{sign}{size}IntegerField" for sign in ("", "Positive") for size in ("", "Small", "Big")),
}
_KINDS = {
    **dict.fromkeys(_INTEGERS, _Kind()),
    **dict.fromkeys(("CharField", "SlugField", "TextField", "FloatField"), _Kind()),
    **dict.fromkeys(
        ("DateField", "TimeField", "DecimalField", "GenericIPAddressField"), _Kind(dump=str)
    ),
    "BooleanField": _Kind(dump=bool),
    "DateTimeField": _Kind(dump=_dump_moment, load=_load_moment),
    "UUIDField": _Kind("REPLACE(CAST({} AS text), '-', '')"),
    # As text, which tells JSON's null from SQL's and leaves each number as it was written.
    "JSONField": _Kind("CAST({} AS text)"),
    "BinaryField": _Kind(dump=lambda data: b64encode(data).decode(), load=b64decode),
}
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def _type_of(field: "Field[Any, Any]") -> str:
    while field.is_relation:
        field = field.target_field  # type: ignore[attr-defined]
    if field.get_internal_type() not in _KINDS:
        raise BackupError(f"A backup has no way to hold {field}, a {field.get_internal_type()}.")
    return field.get_internal_type()


def _converted(rows: Sequence[Sequence[Any]], ways: Sequence[_Convert | None]) -> list[list[Any]]:
    copies = [list(row) for row in rows]
    for at, convert in enumerate(ways):
        if convert:
            for row in copies:
                if row[at] is not None:
                    row[at] = convert(row[at])
    return copies


class Table:
    def __init__(self, model: type[Model]) -> None:
        self.model, self.name = model, model._meta.db_table
        self.member = f"tables/{self.name}.jsonl"
        # By name, since the order of a model's fields is no part of its migrations' promise.
        fields = sorted(
            (f for f in model._meta.concrete_fields if f.model._meta.db_table == self.name),
            key=lambda field: str(field.column),
        )
        self.columns = [str(field.column) for field in fields]
        self._types = [_type_of(field) for field in fields]
        self._kinds = [_KINDS[name] for name in self._types]
        self._required = [at for at, field in enumerate(fields) if not field.null]
        self.quoted = connection.ops.quote_name(self.name)

    def has_rows(self) -> bool:
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT 1 FROM {self.quoted} LIMIT 1")
            return cursor.fetchone() is not None

    def read(self) -> Iterator[list[str]]:
        """Its lines, a batch at a time."""
        quote, key = connection.ops.quote_name, self.model._meta.pk
        listed = ", ".join(
            kind.select.format(quote(column))
            for kind, column in zip(self._kinds, self.columns, strict=True)
        )
        # Random ids have no order worth the cost of following them around the disk.
        order = f" ORDER BY {quote(str(key.column))}" if _type_of(key) in _INTEGERS else ""
        at_once = 1 if "BinaryField" in self._types else _ROWS_AT_ONCE
        ways = [kind.dump for kind in self._kinds]
        with connection.chunked_cursor() as cursor:
            cursor.execute(f"SELECT {listed} FROM {self.quoted}{order}")
            try:
                while rows := cursor.fetchmany(at_once):
                    # SQLite stores anything anywhere, and its driver reads a garbled date as none.
                    if any(row[at] is None for row in rows for at in self._required):
                        raise ValueError("a required value cannot be read")
                    yield [f"{_encode(row)}\n" for row in _converted(rows, ways)]
            except (ValueError, TypeError) as cause:
                raise BackupError(
                    f"No backup was written, since {self.name} holds an impossible value: {cause}."
                    " Run `uitn verify`, and mend it in the database."
                ) from None

    def insert(self, lines: Sequence[bytes]) -> None:
        rows = _converted([json.loads(line) for line in lines], [k.load for k in self._kinds])
        listed = ", ".join(map(connection.ops.quote_name, self.columns))
        into = f"INSERT INTO {self.quoted} ({listed}) VALUES "
        one = f"({', '.join(['%s'] * len(self.columns))})"
        with connection.cursor() as cursor:
            if connection.vendor == "sqlite":
                cursor.executemany(into + one, rows)
            else:  # There, `executemany` is a round trip for each row.
                values = [value for row in rows for value in row]
                cursor.execute(into + ", ".join([one] * len(rows)), values)
