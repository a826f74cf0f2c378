"""Mark an expected form as not done."""

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.catalogue import FormSpec
from uitn.records.acts import actor, reread
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, check_reason
from uitn.records.expectations import withdraw_mark as withdraw_mark
from uitn.records.models import NotDone
from uitn.records.participant_trail import NOT_DONE, log
from uitn.records.states import FINISHED, Status
from uitn.registry.models import Participant
from uitn.registry.roles import Right


def mark_not_done(act: Act, participant: Participant, spec: FormSpec) -> NotDone:
    check_reason(act.reason, "marking a form as not done")
    with trail.writing():
        participant = reread(act, participant.pk, Right.KEY)
        if spec.trial != participant.trial:
            raise Declined(f"{spec.code} is not a form of {participant.trial}.")
        keyed = participant.records.filter(form=spec.code).exclude(status=Status.VOIDED)
        if not spec.repeat_key and keyed.exists():
            raise Declined(f"The participant's {spec.code} has been keyed, so it is not expected.")
        if participant.not_done.filter(form=spec.code, withdrawn_at=None).exists():
            raise Declined(f"The participant's {spec.code} is already marked as not done.")
        log(act, "marked not done", participant, {}, {spec.code: NOT_DONE})
        mark = participant.not_done.create(
            form=spec.code,
            reason=act.reason.strip(),
            marked_at=act.at,
            marked_by=actor(act),
            finished_copies=keyed.filter(status__in=FINISHED).count(),
        )
        Casebook(participant).recheck(act)
        return mark


def expect_again(act: Act, participant: Participant, spec: FormSpec) -> None:
    check_reason(act.reason, "expecting the form again")
    with trail.writing():
        participant = reread(act, participant.pk, Right.KEY)
        if not withdraw_mark(act, participant, spec):
            raise Declined(f"The participant's {spec.code} is not marked as not done.")
        Casebook(participant).recheck(act)
