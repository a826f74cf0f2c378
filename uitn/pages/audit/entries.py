"""An entry of the trail, of any kind, for the screen and for the file."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils import timezone

from uitn.abstraction import source
from uitn.abstraction.layouts import diary_layout
from uitn.audit.models import Change, TrailEntry
from uitn.crf.layout import Layout
from uitn.pages.audit.items import Target
from uitn.pages.wording import changes_shown, registry_changes_shown
from uitn.records import history, participant_trail, wordings
from uitn.records.models import Record
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account, Participant
from uitn.review.changes import lines_of, place_and_label, staff_names
from uitn.review.past_rows import rows_changed
from uitn.review.queries.states import Move
from uitn.review.queries.threads import ITEM
from uitn.study import rewording, setting

LINES_SHOWN = 6
# Kept for `verify`, as the database has them. The entry's who, when and subject say them in words,
# so only the CSV file has them.
_BOOKKEEPING = re.compile(
    r"(made|drawn|marked)_(at|by|by_id)|.*, (attached|withdrawn) by|found_as|differing|findings"
)
HEADINGS = (
    *("Entry", "When", "User", "Route", "Action", "Participant", "Form", "Subject", "Version"),
    *("Item", "Label", "Path", "Row id", "Old", "New", "Reason"),
)


@dataclass(frozen=True)
class Shown:
    entry: TrailEntry
    participant: Participant | None
    record: Record | None
    people: Mapping[str, str]
    items: Sequence[Target]  # Given any, the changes to other items are left out.
    row_names: Mapping[str, str] | None = None

    @property
    def _form(self) -> Record | None:
        """The form, if the changes are to its values. A query's, for one, are not."""
        return self.record if self.entry.subject == history.SUBJECT else None

    @property
    def _layout(self) -> Layout | None:
        if self.entry.subject == source.SUBJECT:
            return diary_layout()
        return self._form.layout if self._form else None

    @cached_property
    def changes(self) -> list[Change]:
        changes = self.entry.changes
        if self.entry.action == participant_trail.FORM_MOVED:
            # It may have gone to another site. The form's own entry says where.
            return [change._replace(old=None, new="moved away") for change in changes]
        if self.items and (form := self._form):
            return [c for c in changes if any(item.covers(form.form, c) for item in self.items)]
        return changes

    @property
    def link(self) -> str:
        if form := self._form:
            where = [form.participant.study_id, form.spec.slug, form.pk, self.entry.version]
            return reverse("record-version", args=where)
        if self.record and self.entry.subject == source.SUBJECT:
            return self.record.url("her-diary")
        about = self.record or self.participant
        return about.get_absolute_url() if about else ""

    @property
    def moved_since(self) -> bool:
        """The entry's own words name the participant whom the form was under at the time."""
        return self.record is not None and self.record.participant_id != self.entry.participant_pk

    @property
    def is_first_keying(self) -> bool:
        return bool(self._layout) and self.entry.action == "created" and not self.items

    @cached_property
    def all_lines(self) -> list[tuple[str, str, str, str]]:
        """Each a label, the old and the new value, and what an empty one says."""
        if (layout := self._layout) is None:
            return [(*line, "blank") for line in self._other_lines()]
        lines = lines_of(layout, TrailEntry(change_data=self.changes), self.people, self.row_names)
        return [
            (
                " · ".join(filter(None, (x.place, x.label))),
                "; ".join(x.old),
                "; ".join(x.new),
                x.nothing,
            )
            for x in lines
        ]

    def _other_lines(self) -> list[tuple[str, str, str]]:
        if self.entry.subject == participant_trail.SUBJECT:
            return changes_shown(self.changes)
        if self.entry.subject == setting.SUBJECT.kind:
            return setting.changes_in_words(self.changes)
        if self.entry.subject in (rewording.SUBJECT, wordings.FILE.kind):
            return [
                (c.key.replace("first_day", "first day"), c.old or "", c.new or "")
                for c in self.changes
            ]
        changes = [c for c in self.changes if not _BOOKKEEPING.fullmatch(c.key)]
        if self.entry.action == f"query {Move.RAISE.value}":  # Its subject names the item.
            changes = [c for c in changes if c.key != ITEM]
        # A site's number in the database would pass for its code, which the subject gives.
        changes = [c for c in changes if not (c.key == "site" and isinstance(c.new, int))]
        return list(registry_changes_shown(changes))

    @property
    def lines(self) -> list[tuple[str, str, str]]:
        return [line[:3] for line in self.all_lines[:LINES_SHOWN]]

    @property
    def more_lines(self) -> list[tuple[str, str, str]]:
        return [line[:3] for line in self.all_lines[LINES_SHOWN:]]

    def _cell(self, change: Change, value: Any) -> object:
        if self._form and change.key.startswith(history.STAFF):
            return self.people.get(value)
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value

    def for_file(self) -> Iterator[Sequence[object]]:
        """A line for each value; an act that changed none still has one."""
        entry, layout = self.entry, self._layout
        when = timezone.localtime(entry.at).isoformat(timespec="seconds")
        act = (entry.pk, when, entry.username, entry.via, entry.action, self.participant)
        about = (self.record and self.record.form, entry.subject_name, entry.version)
        for change in self.changes or [Change("", "", "", None, None)]:
            names = place_and_label(layout, change) if layout and change.key else ("", "")
            values = (self._cell(change, value) for value in (change.old, change.new))
            yield (*act, *about, *names, change.path, change.row, *values, entry.reason)


def shown(user: Account, entries: Sequence[Any], items: Sequence[Target]) -> list[Shown]:
    """Entries from `visible_entries`, with all that they name, in three queries."""
    forms = visible_records(user).select_related("participant")
    records = forms.in_bulk({entry.record_pk for entry in entries} - {None})
    participants = visible_participants(user).in_bulk({e.participant_pk for e in entries} - {None})
    people = staff_names(entry for entry in entries if entry.subject == history.SUBJECT)
    rows = []
    for entry in entries:
        record = records.get(entry.record_pk)
        her = record.participant if record else participants.get(entry.participant_pk)
        rows.append(Shown(entry, her, record, people, items))
    return rows


def with_row_names(rows: Sequence[Shown]) -> list[Shown]:
    """For the screen, in one more query. The file has each row's id instead."""
    names = rows_changed({row.entry: layout for row in rows if (layout := row._layout)})
    return [replace(row, row_names=names.get(row.entry)) for row in rows]
