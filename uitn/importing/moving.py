"""The move of a whole study: each participant arrives with all her forms, or not at all."""

import json
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from datetime import datetime
from typing import Any
from uuid import uuid4

from django.core.exceptions import ImproperlyConfigured
from django.utils import timezone

from uitn.audit.trail import Act
from uitn.crf import catalogue, checking, common_rules
from uitn.crf.catalogue import Eligibility, FormSpec
from uitn.crf.dates import FIRST_YEAR
from uitn.crf.facts import LAST_YEAR
from uitn.crf.rules import Context, OtherForm
from uitn.crf.texts import read_text
from uitn.crf.unreadable import Unreadable
from uitn.crf.wording import Wording, current_wording
from uitn.importing.forms import refusals
from uitn.importing.lines import Line
from uitn.importing.participants import linked
from uitn.importing.roster import read_uuid
from uitn.importing.sources import Incoming
from uitn.records import arrivals, locking, not_done
from uitn.records.arrivals import Arrival, CarriedFinding
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.proposals import Envelope
from uitn.records.states import Status
from uitn.registry.models import Participant
from uitn.web.words import worded

_MOST_VERSIONS = 1_000_000
_IDENTITY_RULES = (
    common_rules.wrong_participant,
    common_rules.wrong_trial,
    common_rules.duplicate_form,
)


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min  # noqa: DTZ901
    if moment.tzinfo is None or not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise Unreadable("is not a moment such as 2005-03-15T09:30:00Z.")
    return moment


def _status(text: str) -> str:
    if text not in Status.values:
        raise Unreadable(f"is not a status: {', '.join(Status.values)}.")
    return text


def _wordings(listed: object) -> dict[str, Wording]:
    """Those that are whole. A form that names another is refused."""
    found = {current_wording().digest: current_wording()}
    for forms in listed.values() if isinstance(listed, dict) else ():
        wording = Wording(json.dumps(forms, sort_keys=True, default=str))
        try:
            for spec in catalogue.forms.values():
                spec.layout(wording)
        except (ImproperlyConfigured, AttributeError, TypeError, ValueError):
            continue
        found[wording.digest] = wording
    return found


class Move:
    def __init__(self, export_id: str, study: Mapping[str, Any], staff_ids: Set[str]) -> None:
        self.export_id, self.staff_ids = export_id, staff_ids
        self.wordings = _wordings(study.get("wordings"))

    def plan(
        self,
        line: Line,
        incoming: Incoming,
        newcomer: tuple[Participant, str],
        forms: Sequence[tuple[Line, FormSpec, Incoming]],
    ) -> None:
        (her, earlier), values = newcomer, incoming.values
        enrolled_at = line.read(incoming, "enrolled_at", _moment, values.get("enrolled_at"))
        her.enrolled_at = enrolled_at or her.enrolled_at
        marks = _marks(line, incoming, her)
        live: list[OtherForm] = []
        for form_line, spec, form in forms:
            if arrival := self._arrival(form_line, spec, form):
                _check_identity(form_line, form, arrival, her, live)
                form_line.note(f"It will be stored as {arrival.record.status}.")
        line.carries = [form_line for form_line, _, _ in forms]
        if line.refused or any(each.refused for each in line.carries):
            for each in (line, *line.carries):
                if not each.refused:
                    each.refuse(
                        "A participant moves with all her forms or not at all; a part is refused."
                    )
            return

        def store(act: Act) -> None:
            her.site, her.screened_before_as = linked(her, earlier)
            # Read again, so that the plan does not hold the whole study's answers.
            read = [self._arrival(Line("", form.place), spec, form) for _, spec, form in forms]
            if not all(read):
                raise Declined("One of her forms has just been stored by somebody else.")
            arrivals.receive(act, self.export_id, her, [each for each in read if each])
            for spec, reason in marks:
                not_done.mark_not_done(replace(act, reason=reason), her, spec)
            if values.get("locked") is True:
                locking.lock(act, her)

        for each in line.carries:
            each.plan(None, new=True)
        line.plan(store, new=True)

    def _arrival(self, line: Line, spec: FormSpec, incoming: Incoming) -> Arrival | None:
        given, envelope = incoming.values.get("record"), Envelope.of(incoming.values)
        about = given if isinstance(given, dict) else {}
        record = Record(
            id=line.read(incoming, "id", read_uuid, about.get("id")) or uuid4(),
            status=line.read(incoming, "status", _status, about.get("status")) or Status.INCOMPLETE,
            version=min(max(envelope.version or 1, 1), _MOST_VERSIONS),
            created_at=line.read(incoming, "keyed_at", _moment, about.get("keyed_at"))
            or timezone.now(),
        )
        if record.status == Status.VOIDED and about.get("verdict") in Eligibility.values:
            record.eligibility = about["verdict"]  # No check runs on it again.
        findings = _findings(line, incoming, about.get("findings") or [])
        wording = self.wordings.get(str(about.get("wording") or current_wording().digest))
        if wording is None:
            line.refuse("The wording that it was keyed under is missing or damaged in study.json.")
            return None
        reading, staff = checking.read(spec, incoming.values, wording), envelope.staff or {}
        for finding in refusals(reading.findings):
            line.refuse(worded(finding.message), incoming.place_of(finding.path))
        certified = {item.key for item in reading.answers.group.items if item.certified}
        if not (staff.keys() <= certified and set(staff.values()) <= self.staff_ids):
            line.refuse(
                "It names a staff member who is neither in the registry nor in this import."
            )
        if Record.objects.filter(pk=record.pk).exists():
            line.refuse("Its id is that of another participant's form.")
        return None if line.refused else Arrival(record, reading, wording, staff, findings)


def _check_identity(
    line: Line, incoming: Incoming, arrival: Arrival, her: Participant, live: list[OtherForm]
) -> None:
    """A voided form may still bear an ID or a trial that was corrected later."""
    if arrival.record.status == Status.VOIDED:
        return
    form = arrival.reading.answers
    context = Context(timezone.localdate(), study_id=her.study_id, trial=her.trial, others=live)
    for finding in [found for rule in _IDENTITY_RULES for found in rule(form, context)]:
        line.refuse(worded(finding.message), incoming.place_of(finding.path))
    live.append(OtherForm(arrival.reading.spec.code, form, arrival.record.finished))


def _findings(line: Line, incoming: Incoming, listed: object) -> list[CarriedFinding]:
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        line.refuse("findings: this must be a list, as it was exported.")
        return []
    keys = ("rule", "row", "key", "basis", "reason")
    return [
        CarriedFinding(*(line.read(incoming, key, read_text, each.get(key)) or "" for key in keys))
        for each in listed
    ]


def _marks(line: Line, incoming: Incoming, her: Participant) -> list[tuple[FormSpec, str]]:
    listed = incoming.values.get("not_done") or {}
    hers = {spec.code: spec for spec in catalogue.forms_of(her.trial)}
    if not isinstance(listed, dict) or not listed.keys() <= hers.keys():
        line.refuse("not_done: this must give a reason under each of her trial's form codes.")
        return []
    return [
        (hers[code], line.read(incoming, "not_done", read_text, reason) or "")
        for code, reason in listed.items()
    ]
