"""What holds after every step of a history."""

from collections import Counter
from dataclasses import dataclass
from urllib.parse import urlencode

from django.db import transaction
from django.utils import timezone

from tests import odm
from tests.study import every_row
from uitn.records.models import Expectation, NotDone, Outcome, Record, Standing
from uitn.records.seals import Lock, Signature
from uitn.records.states import FINISHED, Status
from uitn.verifying.study import verify


@dataclass
class Moment:
    """The study between two steps."""

    at: object
    rows: dict
    forms: dict  # as the API gives them, by id
    signatures: dict
    under_lock: set
    finished: Counter

    @classmethod
    def now(cls, api):
        forms = api.all("forms?limit=200") + api.all("forms?limit=200&status=voided")
        locks = list(Lock.objects.values_list("participant", "site", "trial"))
        live = Signature.objects.filter(voided_at=None)
        holders = Record.objects.values_list(
            "pk", "participant", "participant__site", "participant__trial"
        )
        return cls(
            timezone.now(),
            every_row(),
            {form["id"]: form for form in forms},
            {str(record): pk for record, pk in live.values_list("record", "pk")},
            {str(pk) for pk, *hers in holders if any(_holds(lock, hers) for lock in locks)},
            Counter(Record.objects.filter(status__in=FINISHED).values_list("participant", "form")),
        )


def _holds(lock, hers):
    return all(not named or named == own for named, own in zip(lock, hers, strict=True))


def differing_rows(before, after):
    return {
        model.__name__: [row for row in after[model] if row not in rows] or "rows are gone"
        for model, rows in before.items()
        if rows != after[model]
    }


def the_odm_trail_replays_to_its_snapshot():
    """Checked once, at the end: the trail then holds every step."""
    odm.assert_replays(*odm.exported(statuses=Status.values))


def the_trail_verifies():
    report = verify()
    assert report.verified, report.lines()


def a_recheck_changes_nothing(world, now):
    with transaction.atomic():
        world.recheck()
        changed = differing_rows(now.rows, every_row())
        transaction.set_rollback(True)
    assert not changed, f"A recheck changes {changed}"


def nobody_is_wrongly_eligible(world):
    def eligible():
        return {each.pk for each in Standing.objects.all() if each.today.eligibility == "eligible"}

    shown = eligible()
    with transaction.atomic():
        world.recheck()
        assert shown <= eligible(), "Someone is shown as eligible until she is rechecked"
        transaction.set_rollback(True)


def sealed_versions_stand(before, after):
    for pk, was in before.forms.items():
        form = after.forms[pk]
        signed = pk in before.signatures and before.signatures[pk] == after.signatures.get(pk)
        locked = was["status"] == form["status"] == Status.LOCKED
        if signed or locked or pk in before.under_lock & after.under_lock:
            assert _content(form) == _content(was), f"A sealed {form['form']} has changed"


def _content(form):
    document = dict(form["document"])
    return document.pop("record")["staff"], document


def a_poll_misses_nothing(api, before, after):
    changed = {pk for pk, form in after.forms.items() if form != before.forms.get(pk)}
    since = urlencode({"updated_since": after.at.isoformat(), "limit": 200})
    missed = changed - {form["id"] for form in api.all(f"forms?{since}")}
    assert not missed, f"updated_since misses {[after.forms[pk]['form'] for pk in missed]}"


def nothing_done_reads_not_done(before, after):
    marked = set(NotDone.objects.filter(withdrawn_at=None).values_list("participant", "form"))
    assert not marked & set(after.finished - before.finished), "A mark outlasts a completion"
    shown = Expectation.objects.filter(outcome=Outcome.NOT_DONE).values_list("participant", "form")
    assert not set(shown) & set(after.finished), "A finished form reads “Not done”"
