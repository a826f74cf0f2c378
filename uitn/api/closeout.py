"""Locks on trials and sites, the close-out checklist, and signing and locking many forms."""

from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from django.contrib.auth import authenticate
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest
from django.views.decorators.debug import sensitive_variables
from ninja import Query, Router
from pydantic import BaseModel, Field

from uitn.api import paging
from uitn.api.errors import invalid
from uitn.api.inputs import Body, Text, Version, act_of
from uitn.closeout import bulk
from uitn.closeout.checklist import checklist, leaves_forms_out
from uitn.closeout.scopes import scope_named
from uitn.records import locking, seals
from uitn.records.errors import Declined
from uitn.records.signing import MEANING
from uitn.records.states import Closure
from uitn.records.visibility import visible_scope_locks
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Close-out"])


class Lock(BaseModel):
    site: str | None = Field(description="Null for every site.")
    trial: str | None = Field(description="Null for every trial.")
    state: Closure
    at: datetime
    by: str


class LockPage(paging.Page[Lock]):
    pass


class LockPaging(paging.Paging):
    after: int | None = Field(None, ge=0, lt=2**63, description="Follow `next`, which sets it.")


class ChecklistLine(BaseModel):
    what: str
    count: int
    url: str = Field(description="The report that lists them.")


class Closeout(BaseModel):
    scope: str
    state: Closure = Field(description="By its own lock, or a stricter one around it.")
    checklist: list[ChecklistLine]
    forms_hidden: bool = Field(
        description="Whether the counts leave out forms that you are to key a second time."
    )


class ScopeNames(BaseModel):
    site: str | None = Field(None, description="A site's code; null for every site.")
    trial: str | None = Field(None, description="Null for every trial.")


class ScopeClosing(Body):
    # Both must be given, so that a forgotten one cannot lock more than was meant.
    site: str | None = Field(min_length=1, description="A site's code; null for every site.")
    trial: str | None = Field(min_length=1, description="Null for every trial.")
    state: Literal["open", "soft-locked", "locked"]
    reason: Text = Field("", description="Needed to lift or soften a lock.")


class FormSeen(Body):
    id: Annotated[UUID, Field(strict=False)]
    version: Version


class ChosenForms(Body):
    forms: list[FormSeen] = Field(min_length=1, max_length=bulk.MOST)


class Signing(ChosenForms):
    password: str = Field(repr=False, pattern=r"^[^\x00]+$", description=f"It means: {MEANING}")


class Locking(ChosenForms):
    reason: Text = ""


class BulkOutcome(BaseModel):
    done: list[UUID]
    left_out: dict[str, str] = Field(description="By a form's id, why.")


def _shown(lock: seals.Lock) -> dict[str, Any]:
    scope = {"site": None, "trial": None} | lock.scope.filters
    return scope | {"state": lock.closure, "at": lock.locked_at, "by": lock.locked_by.username}


def _scope(request: HttpRequest, asked: ScopeNames | ScopeClosing) -> seals.Scope:
    user = account(request)
    for name, names in (("site", (asked.site, None)), ("trial", (asked.site, asked.trial))):
        try:
            scope = scope_named(user, *names)
        except Declined as cause:
            raise invalid({name: str(cause)}) from None
    return scope


def _closeout(request: HttpRequest, scope: seals.Scope) -> dict[str, Any]:
    lock = seals.lock_around(scope.site.pk if scope.site else None, scope.trial)
    lines = [vars(line) for line in checklist(account(request), scope)]
    state = lock.closure if lock else Closure.OPEN
    hidden = leaves_forms_out(account(request), scope)
    return {"scope": str(scope), "state": state, "checklist": lines, "forms_hidden": hidden}


def _versions(body: ChosenForms) -> bulk.Versions:
    versions = {each.id: each.version for each in body.forms}
    if len(versions) < len(body.forms):
        raise invalid({"forms": "Give each form once."})
    return versions


def _told(outcome: bulk.Outcome) -> BulkOutcome:
    left_out = {str(pk): why for pk, why in outcome.left_out.items()}
    return BulkOutcome(done=outcome.done, left_out=left_out)


@router.get("/locks", response=LockPage)
def list_locks(request: HttpRequest, asked: Query[LockPaging]) -> Any:
    """Those on the study, on a trial, and at your sites."""
    found = visible_scope_locks(account(request, Right.SEE))
    return paging.page(request, asked, found, lambda rows: map(_shown, rows))


@router.get("/closeout", response=Closeout)
def get_closeout(request: HttpRequest, asked: Query[ScopeNames]) -> Any:
    """The state of the study, a trial, a site or a trial at a site, and what is open there."""
    account(request, Right.SEE)
    paging.check_filters(request, asked)
    return _closeout(request, _scope(request, asked))


@router.post("/closeout", response=Closeout)
def set_closeout(request: HttpRequest, body: ScopeClosing) -> Any:
    """For a data manager. Locks, soft-locks or unlocks it, whatever is still open."""
    account(request, Right.MANAGE)
    scope = _scope(request, body)
    locking.set_closure(act_of(request, body.reason), scope, Closure(body.state))
    return _closeout(request, scope)


@router.post("/signatures", response=BulkOutcome)
@sensitive_variables()
def sign_forms(request: HttpRequest, body: Signing) -> BulkOutcome:
    """For an investigator. A form that is no longer at the version that you read is left out."""
    user, versions = account(request, Right.SIGN), _versions(body)
    try:
        accepted = authenticate(request, username=user.username, password=body.password) == user
    except ValidationError as locked_out:
        raise PermissionDenied(locked_out.messages[0]) from None
    if not accepted:
        raise invalid({"password": "That password was not accepted. Nothing was signed."})
    return _told(bulk.sign_forms(act_of(request), versions))


@router.post("/form-locks", response=BulkOutcome)
def lock_forms(request: HttpRequest, body: Locking) -> BulkOutcome:
    """For a data manager. A form that is no longer at the version that you read is left out."""
    return _told(bulk.lock_forms(act_of(request, body.reason), _versions(body)))
