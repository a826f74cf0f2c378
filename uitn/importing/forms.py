"""What an import would do to one participant's forms."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import partial
from uuid import UUID, uuid4

from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.alignment import Difference, differences
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import STRUCK
from uitn.crf.document import rules as reading_rules
from uitn.crf.findings import Finding, Severity
from uitn.crf.numbering import on_paper, renumbered
from uitn.crf.row_naming import as_place
from uitn.crf.rules import counted
from uitn.crf.typed import Document
from uitn.importing import matching
from uitn.importing.lines import Alteration, Line, spelled_out
from uitn.importing.sources import Incoming
from uitn.records import history, states, storage, wordings
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.errors import Declined
from uitn.records.findings import Ledger, identity
from uitn.records.models import Record, wording_of
from uitn.records.proposals import Envelope, Proposal, propose
from uitn.records.saving import save_form
from uitn.records.states import Status, Step
from uitn.registry.models import Account, Participant
from uitn.web.words import worded

VIA = "import"
MOST_NOTES = 10
_OF_READING = {rule.name for rule in reading_rules}


@dataclass
class FormPlanner:
    """Each planned form joins her casebook, so the next is checked as it will be when stored."""

    user: Account
    casebook: Casebook
    lock: str  # the refusal of a lock over her, if there is one
    complete: bool

    def __post_init__(self) -> None:
        self.claimed: dict[UUID, Line] = {}

    def plan(self, line: Line, spec: FormSpec, incoming: Incoming) -> None:
        """Fill the line in. `Declined` is a refusal of the form as a whole."""
        envelope, document = Envelope.of(incoming.values), incoming.values
        named = self.casebook.find(envelope.id)
        if envelope.id and not named and self._is_voided(line, spec, incoming, envelope):
            return
        if named and named.record.form != spec.code:
            raise Declined(f"Its id is that of her {named.record.form}.")
        form = named or self._match(spec, document, envelope)
        digest = form.record.wording_id if form else None
        wording = wording_of(digest) if digest else wordings.in_force(spec)
        if form:
            layout, answers = spec.layout(wording), form.reading.answers
            document = matching.merged(layout, answers, document, incoming.absent)
        record = form.record if form else Record(id=UUID(envelope.id) if envelope.id else uuid4())
        about = {"id": str(record.pk), "version": record.version, "staff": envelope.staff}
        document = document | {"record": about}
        reading = checking.read(spec, document, wording)
        proposal = propose(self.casebook, reading, Envelope.of(document))
        if proposal.stored:
            self._change(line, incoming, proposal, document)
        else:
            self._add(line, incoming, proposal, document, record)

    def _is_voided(self, line: Line, spec: FormSpec, incoming: Incoming, given: Envelope) -> bool:
        """For an id that none of her live forms has. A voided form as it stands is unchanged."""
        record = Record.objects.filter(pk=given.id).first()
        if record is None:
            if incoming.values["record"].get("status") == Status.VOIDED:
                raise Declined("It was voided in the study that it comes from. Leave it out.")
            return False
        if (record.participant_id, record.form) != (self.casebook.participant.pk, spec.code):
            raise Declined(f"Its id is that of a form which is no {spec.code} of hers.")
        stored = storage.load(record)
        document = matching.merged(record.layout, stored, incoming.values, incoming.absent)
        reading = checking.read(spec, document, record.layout.wording)
        if refusals(reading.findings) or any(differences(stored, reading.answers)):
            states.after(record.status, Step.EDIT)
        line.record_id = record.pk
        return True

    def _copies(self, spec: FormSpec) -> list[LiveForm]:
        return [form for form in self.casebook.forms if form.record.form == spec.code]

    def _match(self, spec: FormSpec, document: Document, envelope: Envelope) -> LiveForm | None:
        # With an id that is new here, only the same values are the same form: `propose` sees that.
        if envelope.id or not (copies := self._copies(spec)):
            return None
        typed = checking.read(spec, document).answers
        if typed.refused.intersection(spec.repeat_key):
            return None
        return matching.match(spec, typed, copies)

    def _add(
        self, line: Line, incoming: Incoming, proposal: Proposal, document: Document, record: Record
    ) -> None:
        if not self._admitted(line, incoming, proposal):
            return
        checked = proposal.checked
        blocking = _blocking(proposal)
        record.form = checked.spec.code
        record.status = Status.COMPLETE if self.complete and not blocking else Status.INCOMPLETE
        line.values = _values(checked.answers)
        line.note(f"It will be stored as {record.status}.")
        _note_findings(line, incoming, blocking)
        self.claimed[record.pk] = line
        self.casebook.forms.append(LiveForm(record, checked, Ledger(record), proposal.named_staff))
        known = {form.record.pk for form in self._copies(checked.spec)}
        line.plan(partial(self._saver(checked.spec, document), known=known), new=True)

    def _change(
        self, line: Line, incoming: Incoming, proposal: Proposal, document: Document
    ) -> None:
        form, checked = proposal.stored, proposal.checked
        assert form is not None
        record = form.record
        differing = list(proposal.differences())
        altered = [_alteration(incoming, each) for each in differing]
        altered += self._staff_alterations(incoming, form.staff, proposal.named_staff, altered)
        # A rule that would now refuse a stored form says nothing against leaving it as it is.
        edited = bool(altered) or any(f.rule in _OF_READING for f in checked.findings)
        if first := self.claimed.get(record.pk):
            if edited:
                first.refuse(f"The same form is given again, with other values, at {line.place}.")
                raise Declined(f"The same form is given, with other values, at {first.place}.")
            return line.note(f"It repeats {first.place}.")
        self.claimed[record.pk], line.record_id = line, record.pk
        blocking = _blocking(proposal)
        status = self._status_after(form, blocking, edited)
        if not edited and status == record.status:
            return None
        if edited:
            try:
                states.after(record.status, Step.EDIT)
                self._check_version(record, Envelope.of(incoming.values).version)
            except Declined as cause:
                raise Declined(f"{cause}{_what_differs(altered)}") from None
        if not self._admitted(line, incoming, proposal):
            return None
        if status != record.status:
            altered.append(Alteration("", "Status", str(record.status), str(status)))
        if record.status == Status.SIGNED:
            line.note("The change voids its signature.")
        _note_findings(line, incoming, blocking)
        line.alterations, line.needs_reason = altered, edited and record.finished
        line.erased = sum(map(_erased, differing))
        document["record"] |= {"id": str(record.pk), "version": record.version}
        reopen = record.finished and status == Status.INCOMPLETE
        line.plan(partial(self._saver(checked.spec, document), reopen=reopen), new=False)
        form.reading, form.staff, record.status = checked, proposal.named_staff, status
        return None

    def _status_after(self, form: LiveForm, blocking: list[Finding], edited: bool) -> str:
        record = form.record
        if not record.finished:
            return Status.COMPLETE if self.complete and not blocking else record.status
        if not edited:
            return record.status
        tolerated = self.casebook.tolerated(form)
        brought = any((identity(each), each.basis) not in tolerated for each in blocking)
        return Status.INCOMPLETE if brought else Status.COMPLETE

    def _admitted(self, line: Line, incoming: Incoming, proposal: Proposal) -> bool:
        if self.lock:
            raise Declined(self.lock)
        for finding in refusals(proposal.checked.findings):
            line.refuse(worded(finding.message), incoming.place_of(finding.path))
        return not line.refused

    def _check_version(self, record: Record, version: int | None) -> None:
        """An old export must not undo what was keyed since, unless by this user's own imports."""
        if version is None or not 0 <= version < record.version:
            return
        since = history.entries_of(record).filter(version__gt=version, action="changed")
        if later := since.exclude(user=self.user, via=VIA).last():
            day = timezone.localdate(later.at)
            raise Declined(
                f"{later.username} changed this form on {day:%m/%d/%Y}, after version {version},"
                " which the file holds. Export it again; or, to overwrite that change, leave"
                " the version out."
            )

    def _staff_alterations(
        self,
        incoming: Incoming,
        old: Mapping[str, str],
        new: Mapping[str, str],
        shown: list[Alteration],
    ) -> list[Alteration]:
        """Where the same initials would name a namesake."""
        people = {person.id: person for person in self.casebook.people}
        found = []
        for key in sorted(old.keys() | new.keys()):
            was, now = people.get(old.get(key, "")), people.get(new.get(key, ""))
            namesakes = was and now and was.initials == now.initials
            if was != now and (namesakes or not shown):
                names = (person.name if person else "" for person in (was, now))
                found.append(Alteration(str(incoming.place_of(key)), f"{key}: who it is", *names))
        return found

    def _saver(self, spec: FormSpec, document: Document) -> "partial[None]":
        return partial(_save, self.casebook.participant.study_id, spec, document, self.complete)


def _save(
    study_id: str,
    spec: FormSpec,
    document: Document,
    complete: bool,
    act: Act,
    *,
    known: Set[UUID] | None = None,
    reopen: bool = False,
) -> None:
    participant = Participant.objects.filter(study_id=study_id).first()
    if participant is None:
        raise Declined(f"{study_id} is not enrolled.")
    copies = participant.records.filter(form=spec.code).exclude(status=Status.VOIDED)
    if known is not None and copies.exclude(pk__in=known).exists():
        raise Declined(f"Somebody has just keyed an {spec.code} for her.")
    save_form(act, participant, spec, document, complete=complete, reopen=reopen)


def refusals(findings: list[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity == Severity.REFUSED]


def _blocking(proposal: Proposal) -> list[Finding]:
    ledger = proposal.stored.ledger if proposal.stored else None
    return [
        finding
        for finding in proposal.checked.findings
        if finding.severity != Severity.PENDING and not (ledger and ledger.acceptance_of(finding))
    ]


def _note_findings(line: Line, incoming: Incoming, findings: list[Finding]) -> None:
    for finding in findings[:MOST_NOTES]:
        severity = str(finding.severity).capitalize()
        line.note(f"{severity} at {worded(finding.message)}", incoming.place_of(finding.path))
    if more := len(findings[MOST_NOTES:]):
        line.note(f"It has {counted(more, 'more finding')}.")


def _what_differs(altered: list[Alteration]) -> str:
    """So that a stray edit can be found in a large file."""
    if not altered:
        return ""
    others = f", and at {counted(len(altered) - 1, 'other place')}" * (len(altered) > 1)
    return f" The file differs at “{altered[0].item}” ({altered[0].place}){others}."


def _row_values(row: Answers) -> str:
    cells = ((each.key, row.shown(each.name)) for each in row.group.items)
    return " · ".join(f"{key} {shown}" for key, shown in cells if shown)


def _values(form: Answers) -> list[tuple[str, str]]:
    """Each answered item of the form itself, then a line for each row."""
    own = [
        (f"{item.number} {item.label}", spelled_out(item, value))
        for item in form.group.items
        if (value := form.stored.get(item.name)) is not None
    ]
    return own + [
        (f"{on_paper(row.segment.number, row.prefix)} {as_place(*row.row_names)}", _row_values(row))
        for row in form.walk()
        if row.segment
    ]


def _erased(difference: Difference) -> int:
    left, right, item = difference.left, difference.right, difference.item
    if item and left and right:
        blanks = (None, STRUCK, item.blank_means)  # Some blanks are stored as a code.
        was, now = (side.stored.get(item.name) for side in (left, right))
        return int(now in blanks and was not in blanks)
    removed = left.walk() if left else ()
    return sum(value not in (None, STRUCK) for row in removed for value in row.stored.values())


def _alteration(incoming: Incoming, difference: Difference) -> Alteration:
    item, left, right = difference.item, difference.left, difference.right
    where = renumbered(difference.place_against("the file"))
    if item and right:
        old, new = difference.left_shown, difference.right_shown
        place = incoming.place_of(right.prefix + item.key)
        return Alteration(str(place), f"{where}: {item.label}", old, new)
    row = right or left
    assert row is not None
    inner = len(list(row.walk())) - 1
    under = f", with the {counted(inner, 'row')} under it" * bool(inner)
    said = f"{where}: row {'added' if right else 'removed'}{under}"
    place = incoming.place_of(row.prefix + row.group.items[0].key) if right else incoming.place
    values = _row_values(row)
    return Alteration(str(place), said, "" if right else values, values if right else "")
