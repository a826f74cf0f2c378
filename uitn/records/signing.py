"""An investigator's signature on one version of a form. `acts.advance` voids it."""

import hashlib
import json
from dataclasses import replace

from django.db.models import QuerySet

from uitn.audit.trail import Act
from uitn.crf.answers import Answers
from uitn.crf.document import canonical_values
from uitn.records import storage
from uitn.records.actions import acting_on, take_step
from uitn.records.acts import actor
from uitn.records.models import Record
from uitn.records.seals import Signature, stopped
from uitn.records.states import TRANSITIONS, Step
from uitn.records.visibility import visible_records, visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right

MEANING = "I have reviewed this form and approve it as a complete and accurate record."


def digest_of(record: Record, answers: Answers) -> str:
    """SHA-256 of which form this is, the wording it was keyed under, and every answer."""
    content = [str(record.pk), record.form, record.wording_id, canonical_values(answers)]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def stated(signature: Signature) -> str:
    """The signature as the trail has it. `verify` compares the two, so these words stay."""
    signed = f"{signature.name}, version {signature.version}, SHA-256 {signature.digest}"
    return f"{signature.meaning} ({signed})"


def sign_form(act: Act, record: Record, version: int) -> Signature:
    """Sign the version that she saw. The caller has just checked her password."""
    with acting_on(act, record, Right.SIGN, Step.SIGN, version) as (_, form):
        signature = Signature.objects.create(
            record=form.record,
            version=version,
            digest=digest_of(form.record, storage.load(form.record)),
            signed_by=actor(act),
            name=str(actor(act)),
            meaning=MEANING,
            signed_at=act.at,
        )
        take_step(replace(act, reason=stated(signature)), form.record, Step.SIGN)
    return signature


def signatures_on(record: Record, answers: Answers) -> list[tuple[Signature, bool]]:
    """Newest first, each with whether it stands for these answers."""
    return [
        (each, each.voided_at is None and each.digest == digest_of(record, answers))
        for each in record.signatures.order_by("-id")
    ]


def awaiting_signature(user: Account) -> QuerySet[Record]:
    return visible_records(user).filter(
        ~stopped("participant", Step.SIGN),
        status__in=list(TRANSITIONS[Step.SIGN]),
        participant__site__in=visible_sites(user, Right.SIGN),
    )
