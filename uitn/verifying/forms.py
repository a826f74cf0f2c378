"""Forms with all that hangs on them, and the patients' own diaries."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Q

from uitn.abstraction import source
from uitn.abstraction.layouts import diary_layout
from uitn.abstraction.models import PatientDiary, SettledQuestion
from uitn.audit.models import TrailEntry
from uitn.crf.layout import Layout
from uitn.crf.wording import digest_of
from uitn.records import history, signing, storage
from uitn.records.history import ACCEPTANCE, STAFF, STATUS, Cells
from uitn.records.models import Attribution, FindingState, Record, StoredFinding, WordingVersion
from uitn.records.seals import Signature
from uitn.records.states import Status, Step
from uitn.records.verifiable import Kind, deed, deed_of, plain, replayed
from uitn.review.queries.verifying import Threads
from uitn.verifying.report import Report

__all__ = ["Diaries", "Forms", "Threads", "check_wordings"]


def _values(entries: list[TrailEntry]) -> Cells:
    return {cell: v for cell, v in replayed(entries).items() if not cell[1].startswith(ACCEPTANCE)}


def _acceptances(entries: list[TrailEntry]) -> Iterator[tuple[TrailEntry, str, str, str, str]]:
    """Each with its row, its rule, its item's key and the words that were given."""
    for entry in entries:
        for row, key, path, _, new in entry.change_data:
            if key.startswith(ACCEPTANCE):
                item = path.rpartition(".")[2]
                yield entry, row, key.removeprefix(ACCEPTANCE), item, new.partition(": ")[2]


def _accepted(row: str, rule: str, item: str, value: str) -> Cells:
    name = f"the confirmation or waiver of {rule} at {item}"
    return {(row, name): (name, value)}


def _signature(version: int) -> str:
    return f"the signature on version {version}"


def _logged_signatures(entries: list[TrailEntry]) -> dict[str, Any]:
    values, live = {}, ""
    for entry in entries:
        if entry.action == Step.SIGN.value and entry.version:
            live = _signature(entry.version - 1)
            values[live] = deed_of(entry, entry.reason)
        elif live and any(
            change.key == STATUS and change.new not in (Status.SIGNED, Status.LOCKED)
            for change in entry.changes
        ):
            values[f"the voiding of {live}"], live = entry.at.isoformat(), ""
    return values


def _steps(name: str, steps: Sequence[str]) -> Cells:
    return plain({f"{name} {number}": step for number, step in enumerate(steps, 1)})


class Forms(Kind):
    plural, subject, model = "forms", history.SUBJECT, Record

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        forms: dict[Any, Cells] = {}
        alike: dict[Layout, list[Any]] = defaultdict(list)
        for record in Record.objects.filter(pk__in=pks).order_by("pk"):
            alike[record.layout].append(record.pk)
            own = {
                STATUS: record.status,
                "form": record.form,
                "participant": record.participant_id,
                "version": record.version,
                "its first keyer's account": record.created_by_id,
                "its last change": deed(record.updated_by_id, record.updated_at),
            }
            forms[record.pk] = plain(own)
        # Not `load_all`, which would put back a code that stands for a blank.
        for layout, batch in alike.items():
            for pk, answers in storage.load_tables(layout.root, batch).items():
                forms[pk] |= history.cells_of(answers)
        for named in Attribution.objects.filter(record__in=pks):
            forms[named.record_id] |= plain({STAFF + named.key: str(named.staff_id)})
        ever_accepted = ~Q(accepted_basis="") | Q(state=FindingState.ACCEPTED)
        for each in StoredFinding.objects.filter(ever_accepted, record__in=pks):
            value = deed(each.accepted_by_id, each.accepted_at, each.accepted_reason)
            if each.state == FindingState.ACCEPTED and each.accepted_basis != each.basis:
                value = f"stretched to other values, {value}"
            forms[each.record_id] |= _accepted(each.row, each.rule, each.key, value)
        for signed in Signature.objects.filter(record__in=pks):
            name, form = _signature(signed.version), forms[signed.record_id]
            while ("", name) in form:
                name += ", again"
            form |= plain(
                {name: deed(signed.signed_by_id, signed.signed_at, signing.stated(signed))}
            )
            if signed.voided_at:
                form |= plain({f"the voiding of {name}": signed.voided_at.isoformat()})
        return forms

    def logged(self, entries: list[TrailEntry]) -> Cells:
        last = entries[-1]
        advanced = next(entry for entry in entries if entry.version == last.version)
        own = {
            "form": last.subject_name.partition(" ")[0],
            "participant": last.participant_pk,
            "version": last.version,
            "its first keyer's account": entries[0].user_id,
            "its last change": deed_of(advanced),
        }
        cells = _values(entries) | plain(own | _logged_signatures(entries))
        for entry, row, rule, item, words in _acceptances(entries):
            cells |= _accepted(row, rule, item, deed_of(entry, words))
        return cells


class Diaries(Kind):
    plural, subject, model = "patients' diaries", source.SUBJECT, PatientDiary

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        settled = defaultdict(list)
        for each in SettledQuestion.objects.filter(diary__in=pks):
            settled[each.diary_id].append(deed(each.by_id, each.at, each.answer))
        return {
            pk: history.cells_of(answers) | _steps("answer", settled[pk])
            for pk, answers in storage.load_tables(diary_layout().root, list(pks)).items()
        }

    def logged(self, entries: list[TrailEntry]) -> Cells:
        answers = [deed_of(entry, words) for entry, *_, words in _acceptances(entries)]
        return _values(entries) | _steps("answer", answers)


def check_wordings(report: Report) -> None:
    for version in WordingVersion.objects.iterator():
        if digest_of(version.text) != version.digest:
            report.fault(
                f"Wording {version} was changed: its labels are not those that were keyed."
            )
