"""Name the rows that an entry of the trail changed, as they stood after it and before it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from uitn.audit.models import TrailEntry
from uitn.crf.answers import Answers
from uitn.crf.layout import Layout
from uitn.crf.row_naming import as_place, name_row, naming_items

_Cells = defaultdict[str, dict[str, Any]]  # by row id, then by key


def _touched(entry: TrailEntry) -> set[str]:
    changes = entry.changes
    lists = (side for each in changes for side in (each.old, each.new) if isinstance(side, list))
    return {each.row for each in changes}.union(*lists) - {""}


def _rows(layout: Layout, cells: _Cells) -> dict[str, Answers]:
    """By id, each row in its place, with only the values that name it."""
    rows, parents = {}, [Answers(layout.root)]
    for parent in parents:
        for segment in parent.group.segments:
            for row_id in cells[parent.id].get(segment.key) or ():
                row = rows[row_id] = parent.add_row(segment)
                row.id = row_id
                for item in naming_items(row.group):
                    written = cells[row_id].get(item.key)
                    if written is not None and (value := item.read(str(written))) is not None:
                        row.stored[item.name] = value
                parents.append(row)
    return rows


def _name(row: Answers, before: Mapping[str, Answers], after: Mapping[str, Answers]) -> str:
    parts: list[str] = []
    while row.parent:
        parts.insert(0, name_row(after.get(row.id), before.get(row.id), "before this change"))
        row = row.parent
    return as_place(*parts)


def rows_changed(layouts: Mapping[TrailEntry, Layout]) -> dict[TrailEntry, dict[str, str]]:
    """For each entry, the names of its rows by id. A first keying compares nothing, so has none."""
    wanted = {entry for entry in layouts if entry.action != "created" and _touched(entry)}
    names: dict[TrailEntry, dict[str, str]] = {entry: {} for entry in layouts}
    forms: defaultdict[tuple[str, str], _Cells] = defaultdict(lambda: defaultdict(dict))
    past = TrailEntry.objects.filter(
        subject__in={entry.subject for entry in wanted},
        subject_id__in={entry.subject_id for entry in wanted},
        pk__lte=max((entry.pk for entry in wanted), default=0),
    )
    for entry in past.only("subject", "subject_id", "change_data").order_by("id"):
        cells = forms[entry.subject, entry.subject_id]
        before = _rows(layouts[entry], cells) if entry in wanted else {}
        for change in entry.changes:
            cells[change.row][change.key] = change.new
        if entry in wanted:
            after = _rows(layouts[entry], cells)
            rows = before | after
            names[entry] = {
                row: _name(rows[row], before, after) for row in _touched(entry) & rows.keys()
            }
    return names
