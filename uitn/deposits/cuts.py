"""One trial's data, live or frozen, as the text of an export's tables."""

import csv
import io
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property

from uitn.audit.models import TrailEntry
from uitn.crf.catalogue import FormSpec
from uitn.crf.unreadable import quoted
from uitn.exporting import json_files, layout
from uitn.exporting.layout import Table
from uitn.exporting.selection import Selection
from uitn.freezes import files, visibility
from uitn.freezes.models import Freeze
from uitn.records import participant_trail
from uitn.records.errors import Declined
from uitn.records.models import Attribution, wording_of
from uitn.records.states import Status
from uitn.records.wordings import in_force
from uitn.registry.models import Account, Participant, Site
from uitn.sheets.guard import unguarded

Row = dict[str, str]  # by column


class Cut(ABC):
    """Without voided forms. Read it inside `trail.snapshot()`."""

    only_site: Site | None = None  # if it is from a freeze of one site

    def __init__(self, user: Account | None, trial: str) -> None:
        self.trial, self.selection = trial, Selection(user, trials=[trial])

    @cached_property
    def tables(self) -> list[Table]:
        return self.selection.tables

    @abstractmethod
    def rows(self, table: Table) -> Iterator[Row]: ...

    @abstractmethod
    def _attributions(self) -> Iterable[tuple[object, str, object]]: ...

    @cached_property
    def staff(self) -> dict[tuple[str, str], str]:
        """By a form's id and an item of initials, the id of the person."""
        return {(str(form), key): str(person) for form, key, person in self._attributions()}

    def _by_name(self, names: dict[int, str], subject: str, key: str) -> dict[str, int]:
        return {name: pk for pk, name in names.items()}

    # A code comes from the primary key, so that it outlasts a corrected ID or a renamed site.
    @cached_property
    def participant_pks(self) -> dict[str, int]:
        names = dict(Participant.objects.values_list("pk", "study_id"))
        return self._by_name(names, participant_trail.SUBJECT, "study_id")

    @cached_property
    def site_pks(self) -> dict[str, int]:
        return self._by_name(dict(Site.objects.values_list("pk", "code")), "site", "code")


class _Live(Cut):
    def rows(self, table: Table) -> Iterator[Row]:
        for cells in self.selection.rows(table):
            texts = ("" if cell is None else str(cell) for cell in cells)
            yield dict(zip(table.names, texts, strict=True))

    def _attributions(self) -> Iterable[tuple[object, str, object]]:
        named = Attribution.objects.filter(record__in=self.selection.records())
        return named.values_list("record", "key", "staff").iterator()


class _Frozen(Cut):
    def __init__(self, user: Account | None, trial: str, freeze: Freeze) -> None:
        super().__init__(user, trial)
        self._freeze, self.only_site = freeze, freeze.site
        self._names = set(freeze.files.filter(format="csv").values_list("name", flat=True))

    def _read(self, name: str) -> Iterator[Row]:
        if f"{name}.csv" in self._names:  # Its release may not have had that table.
            file = files.opened(self._freeze, "csv", f"{name}.csv")
            with io.TextIOWrapper(file, "utf-8-sig", newline="") as text:
                yield from csv.DictReader(text)

    @cached_property
    def _study_ids(self) -> set[str]:
        people = self._read(layout.PARTICIPANTS.name)
        return {row["study_id"] for row in people if row["trial"] == self.trial}

    @cached_property
    def _voided(self) -> set[str]:
        forms = (row for spec in self.selection.specs for row in self._read(spec.slug))
        return {row["form_id"] for row in forms if row["status"] == Status.VOIDED}

    def _form_tables(self, spec: FormSpec) -> list[Table]:
        used = sorted({row["wording"] for row in self._read(spec.slug)})
        return layout.form_tables(spec, list(map(wording_of, used)), in_force(spec))

    @cached_property
    def tables(self) -> list[Table]:
        return layout.tables(self.selection.specs, of_form=self._form_tables)

    def rows(self, table: Table) -> Iterator[Row]:
        guarded = [column.name for column in table.columns if column.guarded]
        for row in self._read(table.name):
            if row["study_id"] in self._study_ids and row.get("form_id") not in self._voided:
                yield row | {name: unguarded(row.get(name, "")) for name in guarded}

    def _attributions(self) -> Iterable[tuple[object, str, object]]:
        with files.opened(self._freeze, "json", json_files.FORMS) as lines:
            for line in lines:
                record = json.loads(line)["record"]
                yield from ((record["id"], key, who) for key, who in record["staff"].items())

    def _by_name(self, names: dict[int, str], subject: str, key: str) -> dict[str, int]:
        """As they were called when it was frozen."""
        later = TrailEntry.objects.filter(
            subject=subject, id__gt=self._freeze.head.number, patterns__contains=f" {key} "
        )
        for entry in later.order_by("-id").iterator():
            for change in entry.changes:
                if change.key == key:
                    names[int(entry.subject_id)] = change.old or ""
        return super()._by_name(names, subject, key)


def cut_of(user: Account | None, trial: str, freeze_name: str = "") -> Cut:
    if not freeze_name:
        return _Live(user, trial)
    freeze = visibility.named(freeze_name, user)
    if freeze.trial not in ("", trial):
        raise Declined(f"The freeze {quoted(freeze.name)} is of {freeze.trial}, not of {trial}.")
    return _Frozen(user, trial, freeze)
