"""Compare stored findings, verdicts and standings with what the rules give."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.utils import timezone

from uitn.crf.rules import counted
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.edition import current_edition
from uitn.records.models import FindingState, Standing, StoredFinding
from uitn.records.states import Status
from uitn.records.verdicts import rechecked_under_these_rules
from uitn.records.verifiable import short
from uitn.registry.models import Participant
from uitn.verifying import batches
from uitn.verifying.report import Progress, Report

_NAMED = 10
_OWED = "a recheck is under way or waiting"
_OLDER = "they were last checked under other rules, as before an upgrade"


class _Stale(NamedTuple):
    study_id: str
    differences: list[str]
    excuse: str = ""


def _findings(form: LiveForm) -> dict[tuple[str, str, str], dict[str, Any]]:
    compared = ("path", "severity", "state", "message", "basis")
    return {
        f.identity: {name: str(getattr(f, name)) for name in compared} for f in form.ledger.current
    }


def _unlike(what: str, stored: dict[str, Any], due: dict[str, Any]) -> Iterator[str]:
    for name, value in due.items():
        if stored[name] != value:
            yield f"{what} has {name} {short(stored[name])}, but the rules give {short(value)}."


def _unlike_findings(form: LiveForm, stored: dict[Any, dict[str, Any]]) -> Iterator[str]:
    due = _findings(form)
    for key, either in (stored | due).items():
        what = f"{form.record}: the finding {key[0]} at {either['path']}"
        if key not in stored:
            yield f"{what} is missing or cleared, but the rules give it."
        elif key not in due:
            yield f"{what} is stored, but the rules do not give it."
        else:
            yield from _unlike(what, stored[key], due[key])


def _differences(participant: Participant, standing: Standing | None) -> Iterator[str]:
    casebook = Casebook(participant)
    stored = [_findings(form) for form in casebook.forms]
    # A finding that a new day clears waits for that day's recheck, so look from the day before.
    eves = (f.record.recheck_on - timedelta(1) for f in casebook.forms if f.record.recheck_on)
    forms, due = casebook.foresee(min([timezone.localdate(), *eves]))
    for form, findings, derived in zip(casebook.forms, stored, forms, strict=True):
        yield from _unlike(str(form.record), vars(form.record), derived)
        yield from _unlike_findings(form, findings)
    what = f"The standing of {participant.study_id}"
    if standing is None:
        yield f"{what} is missing."
    else:
        compared = ("eligibility", "reason", "cause", "record_id")
        values = {name: getattr(due, name) for name in (*compared, "good_until")}
        yield from _unlike(what, vars(standing), values | {"eligibility": str(due.eligibility)})


def _excuse(standing: Standing | None) -> str:
    if standing and (standing.recheck_owed or standing.findings_owed):
        return _OWED
    older = standing and standing.edition != current_edition()
    return _OLDER if older and not rechecked_under_these_rules() else ""


def _stale(pks: Sequence[int]) -> list[_Stale]:
    standings, found = Standing.objects.in_bulk(pks), []
    for participant in Participant.objects.filter(pk__in=pks).order_by("pk"):
        standing = standings.get(participant.pk)
        if differences := list(_differences(participant, standing)):
            found.append(_Stale(participant.study_id, differences, _excuse(standing)))
    return found


def _left_on_voided_forms() -> Iterator[str]:
    left = StoredFinding.objects.filter(record__status=Status.VOIDED)
    for record, rule in left.exclude(state=FindingState.RESOLVED).values_list("record", "rule"):
        yield f"Form {record} is voided, but its finding {rule} is not cleared."


def check_derived(report: Report, progress: Progress) -> None:
    """Call it last: what cannot be read has mostly been named by then."""
    for fault in _left_on_voided_forms():
        report.fault(fault)
    earlier = report.fault_count

    def unreadable(pk: int) -> _Stale:
        said = f"The rules cannot be run for participant {pk}: a value is impossible."
        return _Stale("", [] if earlier else [said])

    excused: dict[str, list[str]] = {}
    for pks in batches.values_of(Participant.objects.all()):
        for stale in batches.readable(_stale, pks, unreadable):
            if stale.excuse:
                excused.setdefault(stale.excuse, []).append(stale.study_id)
            else:
                for difference in stale.differences:
                    report.fault(difference)
        progress("standings", len(pks))
    for excuse, ids in excused.items():
        named = ", ".join(ids[:_NAMED]) + (" and more" if ids[_NAMED:] else "")
        report.notes.append(
            f"The findings or verdicts of {counted(len(ids), 'participant')} ({named}) are not what"
            f" the rules give now. That is no fault: {excuse}. `uitn recheck` updates them."
        )
    if report.fault_count > earlier:
        report.notes.append(
            "`uitn recheck` puts back what the rules give, and logs each verdict that it changes."
            " First find out what altered them, and mend any other fault."
        )
