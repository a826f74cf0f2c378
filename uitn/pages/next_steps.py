"""The home page's one list: the first rows of each panel as steps, gathered by form."""

from collections.abc import Iterable, Iterator
from datetime import date
from enum import IntEnum, auto
from typing import NamedTuple

from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from uitn.crf.dates import show_date
from uitn.crf.rules import counted
from uitn.pages.panels import Context
from uitn.records.models import Record, StoredFinding
from uitn.web.words import worded

# A step takes one line, so these keep the page within two screens of a laptop.
_MOST_FORMS, _MOST_STEPS = 14, 24


class _Urgency(IntEnum):
    UNSAVED = auto()
    OVERDUE = auto()
    EXPIRING = auto()
    AWAITED = auto()  # by another person
    DUE = auto()
    UNFINISHED = auto()
    ROUTINE = auto()


class Step(NamedTuple):
    urgency: _Urgency
    about: str  # a participant's form, as a rule
    action: str
    link: str
    detail: str = ""
    due_on: date | None = None

    @property
    def overdue(self) -> bool:
        return self.urgency == _Urgency.OVERDUE


def most_urgent(steps: Iterable[Step]) -> dict[str, list[Step]]:
    """Each form once, where its most urgent step puts it. Equals keep their panel's order."""
    by_form: dict[str, dict[str, Step]] = {}
    for step in sorted(steps, key=lambda step: (step.urgency, step.due_on or date.max)):
        by_form.setdefault(step.about, {}).setdefault(step.action, step)
    shown, room = {}, _MOST_STEPS
    for about, of_form in list(by_form.items())[:_MOST_FORMS]:
        if room > 0:
            shown[about] = list(of_form.values())[:room]
            room -= len(of_form)
    return shown


def _name(record: Record) -> str:
    return f"{record.participant} {record.form}"


def _last_saved(record: Record) -> str:
    return f"Last saved {show_date(timezone.localdate(record.updated_at))} by {record.updated_by}"


def save_drafts(panel: Context) -> Iterator[Step]:
    for draft in panel["unlocked"]:
        handed = draft.handed_from
        yield Step(
            _Urgency.UNSAVED,
            f"{draft.participant} {draft.form}",
            "Carry on with your draft",
            draft.get_absolute_url(),
            f"Handed on from {handed}" if handed else "Typed, but not yet saved",
        )


def key_again(panel: Context) -> Iterator[Step]:
    for entry in panel["entries"]:
        if not entry.locked:
            record = entry.record
            action = f"{'Carry on keying' if entry.begun else 'Key'} {record} again"
            detail = "It is hidden from you until then"
            yield Step(_Urgency.AWAITED, _name(record), action, record.url("key-again"), detail)


def manage_second_entries(panel: Context) -> Iterator[Step]:
    for entry in panel["entries"]:
        if entry.keyed_at:
            detail = f"{counted(entry.differences, 'difference')} to settle"
        else:
            detail = "Needs another keyer" if entry.keyer_id else "Needs a keyer"
        if not (entry.locked or (entry.keyed_at and entry.record.status == "locked")):
            link = entry.get_absolute_url()
            yield Step(_Urgency.AWAITED, _name(entry.record), capfirst(str(entry)), link, detail)


def answer_queries(panel: Context) -> Iterator[Step]:
    for query in panel["queries"]:
        yield Step(
            _Urgency.OVERDUE if query.overdue else _Urgency.AWAITED,
            f"{query.whose} {query.form}".strip(),
            f"Answer {query}",
            query.get_absolute_url(),
            f"{query.where}: {query.question}",
            query.due_on,
        )


def review_answers(panel: Context) -> Iterator[Step]:
    for query in panel["queries"]:
        yield Step(
            _Urgency.AWAITED,
            f"{query.whose} {query.form}".strip(),
            f"Review the answer to {query}",
            query.get_absolute_url(),
            f"{query.where}: {query.latest or query.question}",
        )


def audit_forms(panel: Context) -> Iterator[Step]:
    for audit in panel["audits"]:
        detail = "The values that changed since its mark" if audit.marks else "The whole form"
        link = audit.get_absolute_url()
        yield Step(_Urgency.ROUTINE, _name(audit.record), "Compare with the source", link, detail)


def key_forms(panel: Context) -> Iterator[Step]:
    for due in panel["expected"]:
        begun = due.record and not due.record.finished
        yield Step(
            _Urgency.OVERDUE if due.state == "overdue" else _Urgency.DUE,
            f"{due.participant} {due.form}",
            "Finish the form" if begun else "Key the form",
            due.record.url("edit-form") if begun else due.participant.get_absolute_url(),
            due.why,
            due.closes_on,
        )


def finish_forms(panel: Context) -> Iterator[Step]:
    for record in panel["records"]:
        found = [counted(n, noun) for noun in ("error", "warning") if (n := getattr(record, noun))]
        detail = " and ".join(found) or _last_saved(record)
        link = record.url("edit-form")
        yield Step(_Urgency.UNFINISHED, _name(record), "Finish the form", link, detail)


def _settle(finding: StoredFinding, link: str) -> Step:
    action = f"Settle the {finding.severity}"
    return Step(_Urgency.UNFINISHED, _name(finding.record), action, link, worded(finding.message))


def correct_findings(panel: Context) -> Iterator[Step]:
    for finding in panel["findings"]:
        yield _settle(finding, f"{finding.record.url('edit-form')}#item-{finding.path}")


def review_findings(panel: Context) -> Iterator[Step]:
    """On the form's own page, where a data manager can query or waive each."""
    for finding in panel["to_settle"]:
        yield _settle(finding, finding.get_absolute_url())


def sign_forms(panel: Context) -> Iterator[Step]:
    for record in panel["records"]:
        link = record.url("sign-form")
        yield Step(_Urgency.ROUTINE, _name(record), "Review and sign", link, _last_saved(record))


def renew_certifications(panel: Context) -> Iterator[Step]:
    for held in panel["certifications"]:
        yield Step(
            _Urgency.EXPIRING,
            str(held.staff),
            f"Renew the certification: {held.get_skill_display()}",
            reverse("admin:registry_staff_change", args=[held.staff_id]),
            due_on=held.last_day,
        )


def randomize_in_time(panel: Context) -> Iterator[Step]:
    for participant in panel["participants"]:
        standing = participant.standing
        yield Step(
            _Urgency.EXPIRING,
            f"{participant} {standing.record.form if standing.record else ''}".strip(),
            "Randomize before the diary expires",
            participant.get_absolute_url(),
            f"Eligible until {show_date(standing.good_until)}",
            standing.good_until,
        )
