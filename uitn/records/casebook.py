"""One participant's live forms together: what rules across forms read, and her standing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.catalogue import Assessed
from uitn.crf.checking import Checked, Reading, check, rules_of
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, OtherForm, Rule
from uitn.crf.staff import Staffing
from uitn.records import expectations, history, storage, study_checks, study_settings
from uitn.records.edition import current_edition
from uitn.records.findings import Ledger, identity
from uitn.records.models import Attribution, Record, Standing, StoredFinding
from uitn.records.seals import lock_over
from uitn.records.states import Status
from uitn.registry.models import Participant
from uitn.registry.roster import roster


@dataclass(eq=False)
class LiveForm:
    record: Record
    reading: Reading
    ledger: Ledger
    staff: dict[str, str] = field(default_factory=dict)


class Casebook:
    """For a write, make one inside `trail.writing()`, from a participant read there too."""

    def __init__(self, participant: Participant) -> None:
        self.participant = participant
        hers = Record.objects.filter(participant_id=participant.pk)  # none, in a preview's new one
        live = hers.exclude(status=Status.VOIDED)
        records = list(live.annotate(**study_settings.brought_along()).order_by("created_at", "id"))
        self.settings = study_settings.stored(*records, participant)
        ids = [record.pk for record in records]
        findings: dict[UUID, list[StoredFinding]] = defaultdict(list)
        for finding in StoredFinding.objects.filter(record__in=ids).order_by("id"):
            findings[finding.record_id].append(finding)
        staff: dict[UUID, dict[str, str]] = defaultdict(dict)
        attributions = Attribution.objects.filter(record__in=ids)
        for record_id, key, person in attributions.values_list("record", "key", "staff"):
            staff[record_id][key] = str(person)
        readings = storage.recall_all(records)
        self.forms = []
        for record in records:
            record.participant = participant
            ledger = Ledger(record, findings[record.pk])
            self.forms.append(LiveForm(record, readings[record.pk], ledger, staff[record.pk]))
        self.people = roster(participant.site_id, [p for f in self.forms for p in f.staff.values()])

    def find(self, record_id: object) -> LiveForm | None:
        return next((form for form in self.forms if str(form.record.pk) == str(record_id)), None)

    def context(self, own: LiveForm | None, chosen: Mapping[str, str] | None = None) -> Context:
        """The context of one of her forms; or, given None, of a new one."""
        place = self.forms.index(own) if own else len(self.forms)
        before = own.reading.answers if own else None
        return Context(
            today=timezone.localdate(),
            facts=self.participant.facts,
            study_id=self.participant.study_id,
            trial=self.participant.trial,
            others=[
                OtherForm(form.record.form, form.reading.answers, form.record.finished, at < place)
                for at, form in enumerate(self.forms)
                if form is not own
            ],
            staffing=self._staffing(own, chosen or {}),
            before=before,
            raised={(f.rule, f.row) for f in own.ledger.current} if own else frozenset(),
            settings=self.settings,
            checks=self._checks,
        )

    @cached_property
    def _checks(self) -> Mapping[str, Sequence[Rule]]:
        return study_checks.source.rules()

    def tolerated(self, form: LiveForm) -> set[tuple[tuple[str, str, str], str]]:
        """The findings, with their bases, that a change to a complete form does not bring.

        They include those of a new check whose recheck has yet to reach the form.
        """
        found = {(finding.identity, finding.basis) for finding in form.ledger.blocking}
        if form.record.finished and (checks := self._checks.get(form.record.form)):
            own = {rule.name for rule in checks}
            due = check(form.reading, self.context(form)).findings
            found |= {(identity(each), each.basis) for each in due if each.rule in own}
        return found

    def recheck(self, act: Act, fresh: Mapping[LiveForm, Checked] | None = None) -> Standing:
        """Run every rule over her forms, and store findings, verdicts and her standing.

        `fresh` holds checks that the caller has only just run.
        """
        assessed = []
        for form in self.forms:
            checked = None if self._match_staff(form, act) else (fresh or {}).get(form)
            checked = checked or check(form.reading, self.context(form))
            form.ledger.update(checked.findings, act.at)
            _store_derived(form.record, checked, findings_changed=form.ledger.write())
            assessed.append(_assessed(form, checked))
        return self._store_standing(act, assessed)

    def foresee_standing(self) -> catalogue.Verdict:
        """What a recheck would make of her. It writes nothing."""
        assessed = []
        for form in self.forms:
            checked = check(form.reading, self.context(form))
            form.ledger.update(checked.findings, timezone.now())
            assessed.append(_assessed(form, checked))
        return catalogue.standings[self.participant.trial](assessed)[0]

    def foresee(self, today: date) -> tuple[list[dict[str, Any]], Standing]:
        """What a recheck would store for each form, and for her. Findings go to the ledgers."""
        derived, assessed = [], []
        for form in self.forms:
            checked = check(form.reading, replace(self.context(form), today=today))
            form.ledger.update(checked.findings, timezone.now())
            derived.append(_derived(checked))
            assessed.append(_assessed(form, checked))
        return derived, self._standing(assessed)[0]

    def _staffing(self, own: LiveForm | None, chosen: Mapping[str, str]) -> Staffing:
        if own is None:
            return Staffing(self.people, chosen=chosen)
        answers = own.reading.answers
        # A seal bears only on initials that name nobody, so only those cost a query.
        initials = (i.key for i in answers.group.items if i.certified and answers.known(i.name))
        sealed = any(key not in own.staff for key in initials) and (
            own.record.status in (Status.SIGNED, Status.LOCKED) or self._locked
        )
        return Staffing(self.people, own.staff, chosen, answers, sealed)

    @cached_property
    def _locked(self) -> bool:
        return lock_over(self.participant) is not None

    def _match_staff(self, form: LiveForm, act: Act) -> bool:
        """Initials that named nobody may do so now, if that person has been registered since."""
        named = self._staffing(form, {}).named(form.reading.answers)
        if changes := history.staff_changes(form.staff, named):
            store_staff(form, named)
            history.log(act, "staff matched", form.record, changes)
        return bool(changes)

    def _standing(self, assessed: list[Assessed]) -> tuple[Standing, catalogue.Verdict]:
        participant = self.participant
        verdict, source = catalogue.standings[participant.trial](assessed)
        forms = zip(self.forms, assessed, strict=True)
        standing = Standing(
            participant=participant,
            eligibility=verdict.eligibility,
            reason=verdict.reason,
            cause=verdict.cause,
            good_until=None if participant.randomized else verdict.good_until,
            record=next((form.record for form, each in forms if each is source), None),
            edition=current_edition(),
        )
        return standing, verdict

    def _store_standing(self, act: Act, assessed: list[Assessed]) -> Standing:
        participant = self.participant
        standing, verdict = self._standing(assessed)
        participant.standing = standing
        standing.save()
        records = (form.record for form in self.forms)
        forms = dict(zip(records, assessed, strict=True))
        expectations.store(participant, verdict, forms, act, self.settings)
        return standing


def store_staff(form: LiveForm, named: dict[str, str]) -> None:
    if named == form.staff:
        return
    if form.staff:
        Attribution.objects.filter(record=form.record).delete()
    Attribution.objects.bulk_create(
        Attribution(record=form.record, key=key, staff_id=person) for key, person in named.items()
    )
    form.staff = named


def _derived(checked: Checked) -> dict[str, Any]:
    spec, verdict, form = checked.spec, checked.verdict, checked.answers
    deviation = spec.deviation(form) if spec.deviation else None
    return {
        "activity_on": form.known(spec.activity_item(form)),
        "eligibility": verdict.eligibility.value if verdict else "",
        "eligibility_reason": verdict.reason if verdict else "",
        "invalid": bool(spec.invalid and spec.invalid(form)),
        "deviation_by": deviation.whose if deviation else "",
        "deviation": deviation.description if deviation else "",
        "measures": spec.measured(form),
        "recheck_on": min((f.clears_on for f in checked.findings if f.clears_on), default=None),
    }


def _store_derived(record: Record, checked: Checked, *, findings_changed: bool) -> None:
    derived = _derived(checked)
    if findings_changed or any(getattr(record, name) != value for name, value in derived.items()):
        for name, value in derived.items():
            setattr(record, name, value)
        record.save(update_fields=[*derived, "touched_at"])


def _assessed(form: LiveForm, checked: Checked) -> Assessed:
    bearing = {rule.name for rule in rules_of(checked.spec) if rule.bears_on_verdict}
    doubts = [
        finding.message
        for finding in form.ledger.blocking
        if finding.severity == Severity.ERROR and finding.rule in bearing
    ]
    record = form.record
    return Assessed(record.form, checked.answers, record.finished, checked.verdict, doubts)
