"""Signatures and locks on the first site's older, clean forms. Run it last: locks stop writes."""

from datetime import datetime, timedelta

from uitn.audit.trail import Act
from uitn.crf.document import canonical_values
from uitn.demo.network import VIA, Network
from uitn.records import locking, signing, storage
from uitn.records.models import Record
from uitn.records.saving import save_form
from uitn.registry.models import Account
from uitn.review.queries.threads import raise_query
from uitn.review.sealing.open_work import open_on_form, open_under


def seal(study: Network, at: datetime) -> None:
    investigator = Account.objects.get(username="investigator")
    waiting = signing.awaiting_signature(investigator).select_related("participant")
    clean = [
        record
        for record in waiting.order_by("participant__enrolled_at", "participant", "created_at")
        if not any(each.count for each in open_on_form(investigator, record, unsigned=False))
    ]
    signed = clean[: len(clean) * 2 // 3 + 1]
    for number, record in enumerate(signed):
        when = at + timedelta(seconds=min(number * 40, 1500))
        signing.sign_form(Act(investigator, via=VIA, at=when), record, record.version)
    later = at + timedelta(minutes=30)
    amended = next((record for record in reversed(signed) if _amend(study, record, later)), None)
    act = Act(study.manager, "Checked against the paper.", VIA, later + timedelta(minutes=10))
    to_lock = [record for record in signed if record != amended][: len(signed) // 2]
    for record in to_lock:
        locking.lock_form(act, record)
    for record in to_lock:
        if not any(each.count for each in open_under(study.manager, record.participant)):
            locking.lock(act, record.participant)
            break


def _amend(study: Network, record: Record, at: datetime) -> bool:
    """Query some initials on a signed form. The correction answers, and voids the signature."""
    record.refresh_from_db()
    answers, team = storage.load(record), study.teams[0]
    document = canonical_values(answers, ids=True)
    for item in answers.group.items:
        if item.certified and document.get(item.key) in team.initials:
            other = next(each for each in team.initials if each != document[item.key])
            question = "On our copy these look like someone else's initials. Please check."
            asking = Act(study.manager, question, VIA, at - timedelta(minutes=4))
            raise_query(asking, record, "", item.key)
            named = {"id": str(record.pk), "version": record.version}
            act = Act(team.coordinators[0], "The initials were misread.", VIA, at)
            document |= {item.key: other, "record": named}
            save_form(act, record.participant, record.spec, document, reopen=True)
            return True
    return False
