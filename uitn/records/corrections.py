"""A data manager's corrections: an ID, a trial, a site, or the participant that a form is under."""

from collections.abc import Iterator
from contextlib import contextmanager

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue, checking
from uitn.crf.document import canonical_values
from uitn.crf.findings import Severity
from uitn.records import history, states
from uitn.records.actions import acting_on
from uitn.records.acts import actor, advance, check_scope_open, reread
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record, touch
from uitn.records.not_done import withdraw_mark
from uitn.records.participant_trail import FORM_MOVED, ID_CORRECTED, described, log
from uitn.records.participants import free_study_id, known_trial
from uitn.records.revising import store_answers
from uitn.records.states import Step
from uitn.records.visibility import require_sight
from uitn.registry.models import Participant, Site
from uitn.registry.roles import Right


@contextmanager
def _correcting(act: Act, participant: Participant, action: str) -> Iterator[Casebook]:
    check_reason(act.reason, "this correction")
    with trail.writing():
        casebook = Casebook(reread(act, participant.pk, Right.MANAGE))
        before = described(casebook.participant)
        yield casebook
        check_scope_open(casebook.participant.site_id, casebook.participant.trial)
        casebook.participant.save()
        if not log(act, action, casebook.participant, before, described(casebook.participant)):
            raise Declined("That changes nothing.")
        touch(casebook.participant.records.all())
        Casebook(casebook.participant).recheck(act)


def _restamp(act: Act, form: LiveForm, participant: Participant, action: str) -> None:
    """Put a form under a participant, with her ID in A1."""
    record, before = form.record, form.reading.answers
    was, status = record.status, states.after(record.status, Step.EDIT)
    document = canonical_values(before, ids=True) | {"A1": participant.study_id}
    reading = checking.read(record.spec, document, record.layout.wording)
    record.participant = participant
    advance(act, record, status)
    noted = history.status_change(was, status)
    store_answers(act, action, form, before, reading, form.staff, noted)


def correct_study_id(act: Act, participant: Participant, study_id: str) -> Participant:
    with _correcting(act, participant, ID_CORRECTED) as casebook:
        casebook.participant.study_id = free_study_id(study_id)
        for form in casebook.forms:
            _restamp(act, form, casebook.participant, ID_CORRECTED)
    return casebook.participant


def correct_trial(act: Act, participant: Participant, trial: str) -> Participant:
    with _correcting(act, participant, "trial corrected") as casebook:
        was, casebook.participant.trial = casebook.participant.trial, known_trial(trial)
        if strays := sorted(
            {f.record.form for f in casebook.forms if f.record.spec.trial != trial}
        ):
            raise Declined(
                f"The participant's {' and '.join(strays)} must be voided or moved first."
            )
        for spec in catalogue.forms_of(was):
            withdraw_mark(act, casebook.participant, spec)
    return casebook.participant


def transfer(act: Act, participant: Participant, site: Site) -> Participant:
    """Her stored forms keep their staff."""
    with _correcting(act, participant, "transferred") as casebook:
        casebook.participant.site = site
    return casebook.participant


def move_form(act: Act, record: Record, target: Participant, version: int | None = None) -> Record:
    """Move a form that was keyed under the wrong participant. It keeps its staff."""
    check_reason(act.reason, "moving a form")
    with acting_on(act, record, Right.MANAGE, Step.EDIT, version) as (source, form):
        casebook = Casebook(reread(act, target.pk, Right.MANAGE))
        target, spec = casebook.participant, form.record.spec
        require_sight(actor(act), target, spec.code)
        if target == source.participant:
            raise Declined(f"The form is already under {target}.")
        if target.trial != spec.trial:
            raise Declined(f"{spec.code} is a form of {spec.trial}; {target} is in {target.trial}.")
        source.forms.remove(form)
        casebook.forms.append(form)
        for finding in checking.check(form.reading, casebook.context(form)).findings:
            if finding.severity == Severity.REFUSED and finding.rule.startswith("duplicate"):
                raise Declined(f"It cannot go to {target}: {finding.text}")
        _restamp(act, form, target, "moved")
        moved, to = {spec.code: str(record.pk)}, {spec.code: target.study_id}
        log(act, FORM_MOVED, source.participant, moved, to)
        withdraw_mark(act, target, spec)
        Casebook(target).recheck(act)
    return form.record
