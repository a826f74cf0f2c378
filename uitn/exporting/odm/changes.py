"""What each entry of a form's trail does to its item groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from uitn.audit.models import Change
from uitn.audit.trail import pattern_of
from uitn.exporting.columns import Column
from uitn.exporting.layout import DISCHARGE_MEDICATIONS, Table, row_number
from uitn.exporting.odm.elements import Element, add, add_group, add_item
from uitn.exporting.odm.metadata import PARENT_ROW, Form

_Row = tuple[Table, object]  # with its repeat key
_Cells = dict[Column, Any]


def _set(group: Element, table: Table, column: Column, old: Any, new: Any) -> None:
    kind = "Insert" if old is None else "Remove" if new is None else "Update"
    item = add_item(group, table, column, new, TransactionType=kind)
    if kind != "Update":
        return
    # A special code's flag is an entity of its own, which an update would otherwise leave.
    if len(item):
        item[0].set("TransactionType", "Upsert")
    elif old in column.special:
        add(item, "Annotation", SeqNum=1, TransactionType="Remove")


def _medications(listed: Sequence[dict[str, str]] | None) -> dict[_Row, _Cells]:
    table = DISCHARGE_MEDICATIONS
    return {
        (table, n): {table.by_name[k]: v for k, v in ({table.key[-1]: n} | each).items()}
        for n, each in enumerate(listed or (), 1)
    }


class Follower:
    """Give it one form's entries in order. It keeps the rows' order, which moves their numbers."""

    def __init__(self, form: Form) -> None:
        self._tables = {
            ".".join(segment.key for segment in table.segments): table
            for table in form.tables
            if table.segments or table is form.tables[0]
        }
        self._orders: dict[str, dict[Table, list[str]]] = defaultdict(dict)  # by the row above
        self._places: dict[_Row, _Cells] = {}

    def _placed(self, above: str, numbers: Sequence[int]) -> Iterator[tuple[_Row, _Cells]]:
        for table, rows in self._orders.get(above, {}).items():
            columns = [table.by_name[row_number(each).name] for each in table.segments]
            for number, row in enumerate(rows, 1):
                cells: _Cells = dict(zip(columns, (*numbers, number), strict=True))
                yield (table, row), cells | ({PARENT_ROW: above} if above else {})
                if row in self._orders:
                    yield from self._placed(row, (*numbers, number))

    def _sides(self, changes: Sequence[Change]) -> tuple[dict[_Row, _Cells], dict[_Row, _Cells]]:
        """The rows whose places these changes may alter, before and after."""
        reordered = False
        for change in changes:
            pattern = pattern_of(change.path)
            if pattern == DISCHARGE_MEDICATIONS.name:
                return _medications(change.old), _medications(change.new)
            if pattern in self._tables:
                self._orders[change.row][self._tables[pattern]] = change.new or []
                reordered = True
        if not reordered:
            return {}, {}
        before, self._places = self._places, dict(self._placed("", ()))
        return before, self._places

    def write(self, form: Element, changes: Sequence[Change]) -> None:
        """Waivers and the staff behind initials are no items: they leave only the audit record."""
        before, after = self._sides(changes)
        edits: dict[_Row, dict[Column, tuple[Any, Any]]] = defaultdict(dict)
        for change in changes:
            table = self._tables.get(pattern_of(change.path).rpartition(".")[0])
            if table and change.key in table.by_name:
                edits[table, change.row][table.by_name[change.key]] = change.old, change.new
        for row, cells in after.items():
            was = before.get(row, {})
            if was != cells:
                edits[row] |= {c: (was.get(c), cells.get(c)) for c in cells | was}
        for table, key in (row for row in before if row not in after):
            edits.pop((table, key), None)  # Its items go with it.
            add_group(form, table, key, TransactionType="Remove")
        for (table, key), edited in edits.items():
            group = add_group(form, table, key or None, TransactionType="Upsert")
            for column, (old, new) in edited.items():
                if old != new:
                    _set(group, table, column, old, new)
