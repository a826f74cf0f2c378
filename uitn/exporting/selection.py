"""What one export covers, and its data."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain
from typing import Any

from django.db.models import Min, Q, QuerySet
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.crf.document import canonical_document
from uitn.crf.typed import Document
from uitn.crf.wording import Wording
from uitn.exporting import layout, rows, study_days
from uitn.exporting.layout import Table
from uitn.exporting.rows import Row
from uitn.records import visibility
from uitn.records.models import NotDone, Record, wording_of
from uitn.records.states import Status
from uitn.records.wordings import in_force
from uitn.registry.models import Account, Participant, Site

LIVE = tuple(status for status in Status.values if status != Status.VOIDED)


@dataclass(frozen=True, eq=False)
class Selection:
    """An empty filter leaves nothing out, but voided forms come only when `statuses` names them.

    Read it inside `trail.snapshot()`, as `formats.export` does.
    """

    user: Account | None  # None at the command line, which reaches the whole study
    trials: Sequence[str] = ()
    sites: Sequence[str] = ()  # their codes
    forms: Sequence[str] = ()
    statuses: Sequence[str] = ()
    deidentify: bool = False
    # Told what is being written, and how many more of its rows have been.
    progress: Callable[[str, int], None] = lambda what, count: None
    at: datetime = field(default_factory=timezone.now)

    def described(self) -> dict[str, Any]:
        """The choices, as plain values."""
        return {
            "trials": list(self.trials),
            "sites": list(self.covered_sites().values_list("code", flat=True)),
            "forms": [spec.code for spec in self.specs],
            "statuses": list(self.statuses or LIVE),
            "deidentified": self.deidentify,
        }

    @cached_property
    def specs(self) -> list[FormSpec]:
        return [
            spec
            for spec in catalogue.forms.values()
            if spec.code in (self.forms or [spec.code])
            and spec.trial in (self.trials or [spec.trial])
        ]

    def covered_sites(self) -> QuerySet[Site]:
        found = visibility.visible_sites(self.user) if self.user else Site.objects.all()
        return found.filter(code__in=self.sites) if self.sites else found

    def _visible_participants(self) -> QuerySet[Participant]:
        user = self.user
        return visibility.visible_participants(user) if user else Participant.objects.all()

    def _visible_records(self) -> QuerySet[Record]:
        return visibility.visible_records(self.user) if self.user else Record.objects.all()

    def _chosen(self, path: str = "") -> Q:
        chosen = {"trial": self.trials, "site__code": self.sites}
        return Q(**{f"{path}{name}__in": values for name, values in chosen.items() if values})

    def participants(self) -> QuerySet[Participant]:
        """Those of the chosen trials and sites, whatever forms they have."""
        return self._visible_participants().filter(self._chosen())

    def records(self) -> QuerySet[Record]:
        left_out = set(Status.values) - set(self.statuses or LIVE)
        found = self._visible_records().filter(self._chosen("participant__"))
        return found.filter(form__in=[spec.code for spec in self.specs]).exclude(
            status__in=left_out
        )

    def not_done(self) -> QuerySet[NotDone]:
        return NotDone.objects.filter(
            participant__in=self.participants(),
            form__in=[spec.code for spec in self.specs],
            withdrawn_at=None,
        )

    @cached_property
    def wordings(self) -> list[Wording]:
        """Those that the forms were keyed under."""
        digests = self.records().order_by("wording_id").values_list("wording_id", flat=True)
        return [wording_of(digest) for digest in digests.distinct()]

    def _form_tables(self, spec: FormSpec) -> list[Table]:
        found = self.records().filter(form=spec.code).order_by("wording_id")
        used = map(wording_of, found.values_list("wording_id", flat=True).distinct())
        return layout.form_tables(spec, list(used), in_force(spec))

    @cached_property
    def _whole_tables(self) -> dict[str, Table]:
        return {table.name: table for table in layout.tables(self.specs, of_form=self._form_tables)}

    @cached_property
    def tables(self) -> list[Table]:
        whole = self._whole_tables.values()
        return list(map(study_days.table, whole) if self.deidentify else whole)

    @cached_property
    def day_zeros(self) -> dict[str, study_days.DayZero]:
        """By study ID. The filters of form and status do not move them."""
        live = self._visible_records().exclude(status=Status.VOIDED)
        firsts = dict(live.values_list("participant_id").annotate(Min("activity_on")))
        zeros = {}
        people = self.participants().values_list("pk", "study_id", "randomized", "enrolled_at")
        for pk, study_id, randomized, enrolled_at in people.iterator():
            days = (randomized, firsts.get(pk), timezone.localdate(enrolled_at))
            known = zip(days, study_days.DAY_ZERO.words, strict=True)
            zeros[study_id] = next(study_days.DayZero(day, why) for day, why in known if day)
        return zeros

    def _whole_rows(self, table: Table) -> Iterator[Row]:
        if table is layout.PARTICIPANTS:
            hidden = visibility.standing_hidden(self.user) if self.user else Q(pk=None)
            visible, today = self._visible_participants(), timezone.localdate(self.at)
            return rows.of_participants(self.participants(), visible, hidden, today)
        if table is layout.DISCHARGE_MEDICATIONS:
            return rows.of_medications(self.participants())
        if table.name == layout.MEASURES:
            return rows.of_measures(table, self.records())
        if table is layout.FINDINGS:
            return rows.of_findings(table, self.records())
        if table is layout.NOT_DONE:
            return rows.of_not_done(table, self.not_done())
        return rows.of_form(table, self.records())

    def rows(self, table: Table) -> Iterator[Row]:
        """One of `tables`, in the order of study ID, form and row. See `columns` for the cells."""
        return chain.from_iterable(self._batches(table))

    def _batches(self, table: Table) -> Iterator[list[Row]]:
        whole = self._whole_tables[table.name]
        found = self._whole_rows(whole)
        if self.deidentify:
            found = study_days.rows(whole, found, self.day_zeros)
        for batch in rows.batches(found):
            yield batch
            self.progress(table.name, len(batch))

    def documents(self) -> Iterator[tuple[Record, Document]]:
        """Each form's canonical document with its rows' ids, de-identified if that was chosen."""
        for record, answers in rows.with_answers(self.records()):
            document = canonical_document(record.form, answers, ids=True)
            if self.deidentify:
                zero = self.day_zeros[record.participant.study_id].day
                document = study_days.document(answers.group, document, zero)
            yield record, document
            self.progress("forms", 1)
