"""A participant's page, and her history."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.abstraction.targets import targets
from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.crf.findings import Severity
from uitn.entry.drafts import drafts_of
from uitn.pages.wording import changes_shown, values_shown
from uitn.records import states
from uitn.records.expectations import expected_today
from uitn.records.models import Expectation, FindingState, NotDone, Record
from uitn.records.participant_trail import FORM_MOVED, SUBJECT
from uitn.records.seals import lock_over
from uitn.records.signing import awaiting_signature
from uitn.records.states import Status, Step
from uitn.records.visibility import (
    hidden_forms,
    sees_standing,
    visible_entries,
    visible_findings,
    visible_participants,
    visible_records,
)
from uitn.registry.roles import Right
from uitn.review.diaries.views import comparison
from uitn.review.queries.showing import for_participant_page
from uitn.web.lookups import account, participant_or_404
from uitn.web.paging import page_of

FINDINGS_SHOWN = 10
# Nothing that is refused is ever stored.
STORED_SEVERITIES = [severity.value for severity in Severity if severity != Severity.REFUSED]


def open_by_severity(path: str = "") -> dict[str, Any]:
    """Aggregates that count the open findings at the end of a lookup path."""
    return {
        severity: Count(
            f"{path}id",
            filter=Q(**{f"{path}state": FindingState.OPEN, f"{path}severity": severity}),
        )
        for severity in STORED_SEVERITIES
    }


@dataclass(frozen=True)
class Slot:
    """One form of her trial, with her live copies of it."""

    spec: FormSpec
    records: list[Record]
    not_done: NotDone | None
    expected: Expectation | None

    @property
    def has_verdict(self) -> bool:
        return self.spec.verdict is not None

    @property
    def has_finished_copy(self) -> bool:
        return any(record.finished for record in self.records)

    @property
    def can_be_abstracted(self) -> bool:
        return self.can_be_keyed and self.spec.code in targets

    @property
    def can_be_keyed(self) -> bool:
        return bool(self.spec.repeat_key) or not self.records


def participant(request: HttpRequest, study_id: str) -> HttpResponse:
    user, her = account(request), participant_or_404(request, study_id)
    records = list(
        visible_records(user)
        .filter(participant=her)
        .select_related("participant", "updated_by")
        .annotate(**open_by_severity("findings__"))
        .order_by("activity_on", "created_at")
    )
    live = [record for record in records if record.status != Status.VOIDED]
    marks = her.not_done.filter(withdrawn_at=None).select_related("marked_by")
    expected = {each.form: each for each in expected_today(user).filter(participant=her)}
    mark_of = {mark.form: mark for mark in marks}
    findings = visible_findings(user).filter(record__participant=her, state=FindingState.OPEN)
    others = visible_participants(user).order_by("study_id")
    context = {
        "participant": her,
        "verdict": her.standing.today if sees_standing(user, her) else None,
        "hidden": hidden_forms(user, her),
        "slots": [
            Slot(
                spec,
                [each for each in live if each.form == spec.code],
                mark_of.get(spec.code),
                expected.get(spec.code),
            )
            for spec in catalogue.forms_of(her.trial)
        ],
        "comparison": comparison(user, her),
        "drafts": drafts_of(user).filter(participant=her),
        "voided": [record for record in records if record.status == Status.VOIDED],
        "editable": [status for status in Status if states.allows(status, Step.EDIT)],
        "findings": findings.select_related("record__participant").order_by("opened_at", "id")[
            :FINDINGS_SHOWN
        ],
        "asked": for_participant_page(user, her),
        "finding_count": findings.count(),
        "facts": values_shown(her.facts.as_data()),
        "earlier": others.filter(screened_again_as=her),
        "later": others.filter(screened_before_as=her),
        "lock": (lock := lock_over(her)),
        "to_sign": user.may(Right.SIGN)
        and awaiting_signature(user).filter(participant=her).exists(),
        "may_key": user.may(Right.KEY, her.site_id) and not lock,
    }
    return render(request, "pages/participant.html", context)


def history(request: HttpRequest, study_id: str) -> HttpResponse:
    her = participant_or_404(request, study_id)
    entries = visible_entries(account(request)).order_by("-id")
    entries = entries.filter(subject=SUBJECT, subject_id=str(her.pk))
    page = page_of(request, entries.select_related("user"))
    moves = {entry: entry.changes[0] for entry in page.rows if entry.action == FORM_MOVED}
    # Where a form went is told only to those who may still see it.
    moved = visible_records(account(request)).filter(pk__in=[move.old for move in moves.values()])
    records = {str(record.pk): record for record in moved.select_related("participant")}
    rows = [
        {"entry": entry, "move": moves[entry], "record": records.get(moves[entry].old)}
        if entry in moves
        else {"entry": entry, "changes": changes_shown(entry.changes)}
        for entry in page.rows
    ]
    return render(request, "pages/history.html", {"participant": her, "page": page, "rows": rows})
