"""Forms, as documents."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Query, Router, Status
from pydantic import BaseModel, Field, RootModel

from uitn.api import findings, paging
from uitn.api.errors import Detail, Problem, invalid
from uitn.api.findings import Finding
from uitn.api.inputs import Body, FormCode, Moment, StudyId, Text, Version, act_of
from uitn.crf import catalogue, checking, kinds
from uitn.crf.catalogue import Eligibility, FormSpec
from uitn.crf.findings import Severity
from uitn.crf.texts import read_study_id
from uitn.crf.typed import Document, as_text
from uitn.crf.unreadable import Unreadable, quoted
from uitn.records import actions, states, storage, visibility, wordings
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, NeedsConfirmation
from uitn.records.models import Attribution, FindingState, Record
from uitn.records.proposals import Envelope, propose, stored_document
from uitn.records.saving import save_form
from uitn.registry.models import Participant
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.words import worded

router = Router(tags=["Forms"])


class FormDocument(RootModel[Document]):
    """`openapi` describes each form's from its declarations."""


class Measures(RootModel[dict[str, float | None]]):
    """`openapi` describes each from its declaration."""


class Form(BaseModel):
    id: UUID
    version: int
    form: str
    participant: str
    status: states.Status
    activity_on: date | None = Field(description="The date of what the form records.")
    eligibility: Eligibility | None = Field(description="The form's own verdict, if it gives one.")
    updated_at: datetime
    updated_by: str
    touched_at: datetime | None = Field(None, description="When any of this last changed.")
    document: FormDocument = Field(description="Canonical, with the ids of its rows.")
    findings: list[Finding] = Field(description="Open, confirmed and waived.")
    measures: Measures | None = Field(description="Null unless the form has measures.")


class FormPage(paging.Page[Form]):
    as_of: datetime | None = Field(
        None, description="The first page's is the next `updated_since`."
    )


class SavedForm(Form):
    changed: bool = Field(description="False if all of it was stored already.")


class FormFilters(paging.Paging):
    after: UUID | None = paging.after()
    participant: StudyId | None = Field(None, description="A study ID.")
    site: Text | None = Field(None, description="A site's code.")
    form: FormCode | None = Field(None, description="A form's code.")
    status: states.Status | None = Field(
        None, description="Without it or `updated_since`, all but the voided."
    )
    updated_since: Moment | None = Field(
        None, description="The earliest `touched_at`, such as 2025-01-31T00:00:00Z."
    )


class Checking(Body):
    document: FormDocument


class NewForm(Checking):
    reason: Text = Field("", description="Kept in the trail. Needed to change a complete form.")
    confirmations: dict[str, Text] = Field(
        {}, description="For each warning to confirm, its token from validating, and a reason."
    )


class FormChange(NewForm):
    version: Version
    reopen: bool = Field(False, description="Let a complete form go back to incomplete.")


class Completing(Body):
    version: Version


class CheckedFinding(BaseModel):
    rule: str
    severity: Severity
    item: str
    message: str
    token: str = Field(description="Names a warning, with these values, in `confirmations`.")


class Validation(BaseModel):
    form: str
    outcome: str = Field(description="The worst severity, or clean.")
    eligibility: Eligibility | None
    values: FormDocument = Field(description="The canonical document.")
    findings: list[CheckedFinding]
    measures: Measures | None = Field(None, description="Null unless the form has measures.")


def visible(request: HttpRequest) -> QuerySet[Record]:
    found = visibility.visible_records(account(request, Right.SEE))
    return found.select_related("participant", "updated_by")


def _shown(request: HttpRequest, records: list[Record]) -> Iterator[Form]:
    readings = storage.load_all(records)
    staff: dict[UUID, dict[str, str]] = defaultdict(dict)
    for named in Attribution.objects.filter(record__in=records):
        staff[named.record_id][named.key] = str(named.staff_id)
    found = defaultdict(list)
    current = findings.visible(request).exclude(state=FindingState.RESOLVED)
    for finding in current.filter(record__in=records):
        found[finding.record_id].append(findings.shown(finding))
    for record in records:
        answers = readings[record.pk].answers
        document = stored_document(record, answers, staff[record.pk])
        measures = record.spec.measured(answers)
        yield Form(
            id=record.pk,
            version=record.version,
            form=record.form,
            participant=record.participant.study_id,
            status=states.Status(record.status),
            activity_on=record.activity_on,
            eligibility=Eligibility(record.eligibility) if record.eligibility else None,
            updated_at=record.updated_at,
            updated_by=record.updated_by.username,
            touched_at=record.touched_at,
            document=FormDocument(document),
            findings=found[record.pk],
            measures=Measures(measures) if measures else None,
        )


def _one(request: HttpRequest, pk: UUID) -> Form:
    return next(_shown(request, [get_object_or_404(visible(request), pk=pk)]))


def require_version(record: Record, version: int) -> None:
    if record.version != version:
        raise Problem("stale", f"The form is at version {record.version}. Read it again first.")


def _spec_of(document: Document) -> FormSpec:
    if not isinstance(document.get("record") or {}, dict):
        raise invalid({"record": "This must be an object, as in a stored form's document."})
    if spec := catalogue.find(document.get("form")):
        return spec
    raise invalid({"form": f"Give this as one of {', '.join(catalogue.forms)}."}, "refused")


def _participant_of(request: HttpRequest, spec: FormSpec, document: Document) -> Participant:
    user = account(request)
    key = next(item.key for item in spec.layout().root.items if item.kind is kinds.STUDY_ID)
    given = document.get(key, "")
    try:
        study_id = read_study_id(as_text(given))
    except Unreadable as cause:
        raise invalid({key: f"{quoted(given)} {cause}"}, "refused") from None
    her = visibility.visible_participants(user).filter(study_id=study_id).first()
    if her is None:
        raise invalid({key: f"No participant {study_id} is enrolled at your sites."}, "not-found")
    try:
        visibility.require_sight(user, her, spec.code)
    except Declined as cause:
        raise PermissionDenied(str(cause)) from None
    return her


def _save(
    request: HttpRequest, her: Participant, document: Document, body: NewForm, reopen: bool = False
) -> SavedForm:
    act, spec = act_of(request, body.reason), _spec_of(document)
    try:
        saved = save_form(act, her, spec, document, confirmations=body.confirmations, reopen=reopen)
    except NeedsConfirmation as warning:
        raise NeedsConfirmation(f'{warning} To go on, send "reopen": true.') from None
    return SavedForm(**dict(_one(request, saved.record.pk)), changed=saved.changed)


@router.get("/forms", response=FormPage)
def list_forms(request: HttpRequest, asked: Query[FormFilters]) -> Any:
    """Each with its document and findings, in the order of their ids."""
    lookups = {
        "participant__study_id": asked.participant,
        "participant__site__code": asked.site,
        "form": asked.form,
        "status": asked.status,
        "touched_at__gte": asked.updated_since,
    }
    found = paging.matching(visible(request), lookups)
    if asked.status is None and asked.updated_since is None:
        found = found.exclude(status=states.Status.VOIDED)
    # Read first. Writers take turns, so whatever this list misses is touched later than this.
    as_of = visible(request).order_by("-touched_at").values_list("touched_at", flat=True).first()
    page = paging.page(request, asked, found, lambda records: _shown(request, records))
    return page | {"as_of": as_of}


@router.post("/forms", response={201: SavedForm, 200: SavedForm})
def create_form(request: HttpRequest, body: NewForm) -> Any:
    """Stores an incomplete form for the participant whom the document names. A document that
    equals a stored form gives that form, with status 200, so a request can safely be repeated."""
    account(request, Right.KEY)
    document = body.document.root
    her = _participant_of(request, _spec_of(document), document)
    if (document.get("record") or {}).get("id"):
        raise invalid({"record.id": "A new form has no id. Change a stored form with PUT."})
    saved = _save(request, her, document, body)
    return Status(201 if saved.changed and saved.version == 1 else 200, saved)


@router.post("/forms/validate", response=Validation)
def validate_form(request: HttpRequest, body: Checking) -> Any:
    """Runs every rule, with her facts, her other forms and the staff's certifications, and stores
    nothing. A document with `record.id` is checked as a change to that form."""
    account(request, Right.SEE)
    document = body.document.root
    spec, envelope = _spec_of(document), Envelope.of(document)
    her, wording = _participant_of(request, spec, document), wordings.in_force(spec)
    if envelope.id:
        hers = visible(request).filter(participant=her, form=spec.code)
        wording = get_object_or_404(hers, pk=envelope.id).layout.wording
    checked = propose(Casebook(her), checking.read(spec, document, wording), envelope).checked
    found = [
        f.as_data() | {"message": worded(f.message), "token": f.token} for f in checked.findings
    ]
    return checked.as_data() | {"findings": found}


@router.get("/forms/{id}", response=Form)
def read_form(request: HttpRequest, id: UUID) -> Form:
    """With its document and findings."""
    return _one(request, id)


@router.put("/forms/{id}", response=SavedForm)
def update_form(request: HttpRequest, id: UUID, body: FormChange) -> SavedForm:
    """Replaces the whole document: an item left out becomes blank. If the form is no longer at
    `version`, nothing is stored, and the error lists the differences."""
    record, document = get_object_or_404(visible(request), pk=id), body.document.root
    if _spec_of(document) is not record.spec:
        raise invalid({"form": f"The stored form is an {record.form}."}, "refused")
    if Envelope.of(document).id not in ("", str(id)):
        raise invalid({"record.id": "This document is that of another stored form."})
    envelope = (document.get("record") or {}) | {"id": str(id), "version": body.version}
    return _save(request, record.participant, document | {"record": envelope}, body, body.reopen)


@router.post("/forms/{id}/complete", response=Form)
def complete_form(request: HttpRequest, id: UUID, body: Completing) -> Form:
    """Each error must be mended or waived first, and each warning mended or confirmed."""
    record = get_object_or_404(visible(request), pk=id)
    try:
        actions.complete_form(act_of(request), record, body.version)
    except Declined as cause:
        record.refresh_from_db()
        require_version(record, body.version)
        blocking = (each for each in findings.visible(request).filter(record=record) if each.blocks)
        details = [Detail(item=f.path, message=worded(f.message), rule=f.rule) for f in blocking]
        raise Problem("declined", str(cause), details) from None
    return _one(request, id)
