"""What is still open under a form, a participant or the study."""

from dataclasses import dataclass
from functools import partial

from django.db.models import Count, Q, QuerySet
from django.urls import reverse

from uitn.records.models import FindingState, Record, StoredFinding
from uitn.records.states import Status
from uitn.records.visibility import visible_participants, visible_records, visible_unblinded
from uitn.registry.models import Account, Participant
from uitn.review.double_entry.models import UNSETTLED, SecondEntry
from uitn.review.queries.models import Query
from uitn.review.queries.states import QueryState
from uitn.review.reports.keyed_forms import UNSIGNED, lacks_signature
from uitn.review.reports.queries import NOT_CLOSED
from uitn.review.reports.second_entries import NOT_SETTLED


@dataclass(frozen=True)
class Open:
    what: str
    count: int
    url: str = ""


def open_on_form(user: Account, record: Record, *, unsigned: bool = True) -> list[Open]:
    records = visible_records(user).filter(pk=record.pk)
    lacking = [Open("Signatures missing", int(record.status != Status.SIGNED))] if unsigned else []
    narrowed = {"participant": record.participant.study_id, "form": record.form}
    return lacking + _doubts(records, Q(record=record), Q(), narrowed)


def open_under(user: Account, participant: Participant | None) -> list[Open]:
    """Under a participant; or, given None, in the study."""
    records = visible_records(user).exclude(status=Status.VOIDED)
    people = visible_participants(user)
    if participant:
        records, people = records.filter(participant=participant), people.filter(pk=participant.pk)
    formless = people & visible_unblinded(user)
    counts = records.aggregate(
        incomplete=Count("pk", filter=Q(status=Status.INCOMPLETE)),
        unsigned=Count("pk", filter=lacks_signature()),
    )
    narrowed = {"participant": participant.study_id} if participant else {}
    forms = partial(_link, "keyed-forms", narrowed)
    return [
        Open("Incomplete forms", counts["incomplete"], forms(status=Status.INCOMPLETE)),
        Open("Complete forms without a signature", counts["unsigned"], forms(status=UNSIGNED)),
        # By participant, so that a second entry that she is to key blind is counted too.
        *_doubts(records, Q(record__participant__in=people), Q(participant__in=formless), narrowed),
    ]


def _link(report: str, narrowed: dict[str, str], **more: str) -> str:
    return reverse(report, query=narrowed | more)


def _doubts(
    records: QuerySet[Record], second_entries: Q, on_no_form: Q, narrowed: dict[str, str]
) -> list[Open]:
    theirs = Q(record__in=records.values("pk"))
    findings = StoredFinding.objects.filter(theirs, state=FindingState.OPEN)
    queries = Query.objects.filter(theirs | on_no_form).exclude(state=QueryState.CLOSED)
    entries = SecondEntry.objects.filter(second_entries, state__in=UNSETTLED)
    return [
        Open("Open findings", findings.count(), _link("edit-checks", narrowed)),
        Open(
            "Queries not yet closed", queries.count(), _link("queries", narrowed, state=NOT_CLOSED)
        ),
        Open(
            "Second entries not yet settled",
            entries.count(),
            _link("second-entries", narrowed, state=NOT_SETTLED),
        ),
    ]
