"""Participants, with their facts and standing."""

from datetime import date, datetime
from typing import Annotated, Any

from django.db.models import BooleanField, ExpressionWrapper, OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Query, Router, Status
from pydantic import BaseModel, Field, RootModel

from uitn.api import paging
from uitn.api.errors import Problem, invalid, printable
from uitn.api.inputs import Body, StudyId, StudyIdInPath, Text, act_of
from uitn.audit import trail
from uitn.crf.catalogue import Eligibility, Trial
from uitn.crf.facts import read_facts
from uitn.records import participants, visibility
from uitn.records.errors import NeedsConfirmation
from uitn.records.standings import standing_today
from uitn.registry import models
from uitn.registry.roles import Right, Role
from uitn.web.lookups import account, participant_or_404
from uitn.web.words import worded

router = Router(tags=["Participants"])


class Facts(RootModel[dict[str, Any]]):
    """`openapi` describes these from their declarations."""


class Standing(BaseModel):
    eligibility: Eligibility
    reason: str
    good_until: date | None = Field(description="The last day of an eligible diary.")


class Participant(BaseModel):
    study_id: str
    trial: Trial
    site: str
    enrolled_at: datetime
    screened_before_as: str | None = Field(description="Her earlier study ID, if you may see it.")
    facts: Facts
    standing: Standing | None = Field(
        description="Today's. Null while it rests on a form that you are to key blind."
    )


class ParticipantPage(paging.Page[Participant]):
    pass


class ParticipantFilters(paging.Paging):
    after: StudyId | None = paging.after()
    site: Text | None = Field(None, description="A site's code.")
    trial: Trial | None = None
    standing: Eligibility | None = None


class Enrolment(Body):
    study_id: StudyId = Field(description="Eight digits, as a string.")
    trial: Annotated[Trial, Field(strict=False)]
    site: Text = Field(description="The code of one of your sites.")
    screened_before_as: StudyId | None = Field(None, description="Her earlier study ID.")


class FactsChange(Body):
    facts: Facts = Field(description="Those to change. Null clears one; the others stay.")
    reason: Text = ""
    confirm: bool = Field(
        False, description="Randomize her though she is not shown as eligible. Needs a reason."
    )


class User(BaseModel):
    username: str
    roles: list[Role]
    sites: list[str] = Field(description="The codes of the sites whose data she may see.")


def _visible(user: models.Account) -> QuerySet[models.Participant]:
    hers = visibility.visible_participants(user)
    return hers.select_related("site", "standing").annotate(
        blind=ExpressionWrapper(visibility.standing_hidden(user), BooleanField()),
        earlier=Subquery(hers.filter(pk=OuterRef("screened_before_as")).values("study_id")),
    )


def _shown(her: Any) -> Participant:
    """Of a row of `_visible`."""
    standing = Standing.model_validate(her.standing.today, from_attributes=True)
    standing.reason = worded(standing.reason)
    return Participant(
        study_id=her.study_id,
        trial=her.trial,
        site=her.site.code,
        enrolled_at=her.enrolled_at,
        screened_before_as=her.earlier,
        facts=Facts(her.facts.as_data()),
        standing=None if her.blind else standing,
    )


def _one(request: HttpRequest, study_id: str) -> Participant:
    return _shown(get_object_or_404(_visible(account(request, Right.SEE)), study_id=study_id))


@router.get("/me", response=User, tags=["Account"])
def read_account(request: HttpRequest) -> User:
    """Whom the token acts as, with her present roles and sites."""
    user = account(request)
    sites = [site.code for site in visibility.visible_sites(user)]
    return User(username=user.username, roles=user.roles, sites=sites)


@router.get("/participants", response=ParticipantPage)
def list_participants(request: HttpRequest, asked: Query[ParticipantFilters]) -> Any:
    """Those of your sites, by study ID."""
    user = account(request, Right.SEE)
    found = paging.matching(_visible(user), {"site__code": asked.site, "trial": asked.trial})
    if asked.standing:
        found = found.alias(today=standing_today(user)).filter(today=asked.standing)
    return paging.page(request, asked, found, lambda rows: map(_shown, rows), "study_id")


@router.post("/participants", response={201: Participant})
def enrol_participant(request: HttpRequest, body: Enrolment) -> Any:
    """For a coordinator or a data manager."""
    user, earlier = account(request, Right.KEY), None
    site = visibility.visible_sites(user, Right.KEY).filter(code=body.site).first()
    if site is None:
        raise invalid({"site": "This is not the code of a site at which you may enroll."})
    if body.screened_before_as:
        hers = visibility.visible_participants(user)
        if not (earlier := hers.filter(study_id=body.screened_before_as).first()):
            raise invalid({"screened_before_as": "Nobody at your sites has this ID."})
    participants.enrol(act_of(request), body.study_id, body.trial, site, earlier)
    return Status(201, _one(request, body.study_id))


@router.get("/participants/{study_id}", response=Participant)
def read_participant(request: HttpRequest, study_id: StudyIdInPath) -> Participant:
    """With her facts and her standing."""
    return _one(request, study_id)


@router.patch("/participants/{study_id}/facts", response=Participant)
def change_facts(request: HttpRequest, study_id: StudyIdInPath, body: FactsChange) -> Participant:
    """Changes the facts that you name, and rechecks her forms."""
    her = participant_or_404(request, study_id, Right.KEY)
    given, faults = read_facts(body.facts.root)
    try:
        with trail.writing():
            her.refresh_from_db()
            named = body.facts.root.keys() - faults.keys()
            facts = participants.amended(her.facts, given, named)
            if faults := faults or participants.implausible(facts):
                raise invalid({f"facts.{printable(key)}": text for key, text in faults.items()})
            participants.set_facts(act_of(request, body.reason), her, facts, confirmed=body.confirm)
    except NeedsConfirmation as warning:
        advice = 'To go on, send "confirm": true and a reason.'
        raise Problem("needs-confirmation", f"{warning} {advice}") from None
    return _one(request, study_id)
