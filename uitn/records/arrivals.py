"""The write path for a study that moves here whole.

Its forms were admitted where they were keyed. So they keep their ids, versions, statuses and
acceptances, and are checked as stored forms are: a lapsed certification is an error.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act, Subject
from uitn.crf.checking import Checked, Reading, check
from uitn.crf.wording import Wording
from uitn.records import history, participant_trail, storage
from uitn.records.acts import actor, check_scope_open, check_unlocked
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined
from uitn.records.findings import Ledger
from uitn.records.models import Record, WordingVersion
from uitn.records.participants import free_study_id
from uitn.records.revising import store_answers
from uitn.records.states import Status
from uitn.registry.models import Participant, Staff
from uitn.registry.roles import Right

_SUBJECT, _BEGUN = "study", "move begun"


@dataclass(frozen=True)
class CarriedFinding:
    rule: str
    row: str
    key: str
    basis: str
    reason: str = ""  # of its waiver or confirmation; none while it is open


@dataclass(frozen=True)
class Arrival:
    record: Record  # unsaved, with its id, status, version and when it was first keyed
    reading: Reading
    wording: Wording
    staff: Mapping[str, str]
    findings: Sequence[CarriedFinding]


def open_to(export_id: str) -> bool:
    """Whether this study is empty, or that export has begun to move into it."""
    return _has_begun(export_id) or not Participant.objects.exists()


def _has_begun(export_id: str) -> bool:
    begun = TrailEntry.objects.filter(subject=_SUBJECT, subject_id=export_id, action=_BEGUN)
    return begun.exists()


def begin(act: Act, export_id: str) -> None:
    """Call inside `trail.writing()`, before each write of a move."""
    actor(act).require(Right.MANAGE)
    check_unlocked(None)
    if not open_to(export_id):
        raise Declined("The study is no longer empty, so another cannot move into it.")
    if not _has_begun(export_id):
        trail.append(act, _BEGUN, Subject(_SUBJECT, export_id, "The study"))


def receive(act: Act, export_id: str, participant: Participant, forms: Sequence[Arrival]) -> None:
    """Store an unsaved participant, with her facts and all her forms."""
    with trail.writing():
        check_scope_open(participant.site_id, participant.trial)
        begin(act, export_id)
        free_study_id(participant.study_id)
        named = {person for each in forms for person in each.staff.values()}
        if Staff.objects.filter(pk__in=named).count() < len(named):
            raise Declined("One of her forms names a staff member who is not in the registry.")
        participant.save(force_insert=True)
        described = participant_trail.described(participant)
        participant_trail.log(act, "moved in", participant, {}, described)
        stored = {each.record.pk: _store(act, participant, each) for each in forms}
        casebook = Casebook(participant)
        checks = {form: _check(casebook, form, stored[form.record.pk]) for form in casebook.forms}
        for form, checked in checks.items():
            _accept(act, form, checked, stored[form.record.pk])
        casebook.recheck(act, checks)


def _store(act: Act, participant: Participant, arrival: Arrival) -> Arrival:
    record, answers, wording = arrival.record, arrival.reading.answers, arrival.wording
    WordingVersion.objects.get_or_create(digest=wording.digest, defaults={"text": wording.text})
    record.participant, record.wording_id = participant, wording.digest
    record.form, record.only_copy = arrival.reading.spec.code, not arrival.reading.spec.repeat_key
    record.created_by = record.updated_by = actor(act)
    record.updated_at = act.at
    record.save(force_insert=True)
    answers.renumber()
    storage.settle_row_ids(record, None, answers)
    if record.status == Status.SIGNED:
        act = replace(act, reason=f"{act.reason} Its signature is in the study that it came from.")
    form = LiveForm(record, arrival.reading, Ledger(record))
    status = history.status_change(None, record.status)
    store_answers(act, "created", form, None, arrival.reading, arrival.staff, status)
    return arrival


def _check(casebook: Casebook, form: LiveForm, arrival: Arrival) -> Checked:
    # Some warnings arise from a change, and stand only because they were once raised.
    raised = {(finding.rule, finding.row) for finding in arrival.findings}
    return check(form.reading, replace(casebook.context(form), raised=raised))


def _accept(act: Act, form: LiveForm, checked: Checked, arrival: Arrival) -> None:
    reasons = {(f.rule, f.row, f.key, f.basis): f.reason for f in arrival.findings}
    form.ledger.update(checked.findings, act.at)
    for finding in form.ledger.blocking:
        if reason := reasons.get((*finding.identity, finding.basis)):
            change = form.ledger.accept(finding, act, reason)
            history.log(act, finding.acceptance, form.record, [change])
