"""Deposits for a data repository, and the review of their free texts."""

from typing import Annotated, Any

from django.http import FileResponse, HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from uitn.api.errors import invalid
from uitn.api.exports import gives
from uitn.api.inputs import Body, FilledText, Text, act_of
from uitn.api.paging import check_filters
from uitn.audit import trail
from uitn.crf.catalogue import Trial
from uitn.deposits import packaging, reviewing
from uitn.deposits.cuts import cut_of
from uitn.deposits.models import Decision
from uitn.deposits.telltales import Telltales
from uitn.freezes.visibility import named
from uitn.registry.roles import Right
from uitn.web.lookups import account

router = Router(tags=["Deposits"])


class DepositOf(Body):
    trial: Annotated[Trial, Field(strict=False)]
    freeze: Text = Field("", description="Its name. Without one, the study as it is now.")


class TextDecision(DepositOf):
    id: FilledText = Field(description="The text's, from the list.")
    decision: Annotated[Decision, Field(strict=False)]
    rewritten: Text = ""
    basis: Text | None = Field(None, description="From the list, so as to undo no later review.")
    confirmed: bool = Field(False, description="It names nobody, whatever the warning says.")


class TextFilters(BaseModel):
    trial: Trial | None = None
    freeze: Text = Field("", description="Its name. Without one, the study as it is now.")


class DepositText(BaseModel):
    id: str
    text: str
    count: int
    places: list[str] = Field(description="Each is a table and a column.")
    decision: Decision | None
    rewritten: str
    warning: str = Field(description="What it seems to hold, such as a date.")
    basis: str


class DepositTexts(BaseModel):
    items: list[DepositText]


def _texts(request: HttpRequest, asked: DepositOf) -> list[reviewing.FreeText]:
    user = account(request, Right.MANAGE)
    with trail.snapshot():
        return reviewing.free_texts(cut_of(user, asked.trial.value, asked.freeze))


def _shown(text: reviewing.FreeText, telltales: Telltales) -> dict[str, Any]:
    same = {name: getattr(text, name) for name in ("id", "text", "count", "rewritten", "basis")}
    worked_out = {"places": list(text.places), "warning": text.warning(telltales)}
    return same | worked_out | {"decision": text.decision or None}


@router.post("/deposits", openapi_extra=gives("application/zip"))
def make_deposit(request: HttpRequest, body: DepositOf) -> FileResponse:
    """A recoded, de-identified package, as a zip. It is logged with the exports.

    The `Deposit-Warnings` header says what to look at before you send it on.
    """
    made, (name, packed) = packaging.zipped(act_of(request), body.trial.value, body.freeze)
    warned = {"Deposit-Warnings": " ".join(made.warnings)}
    return FileResponse(packed, as_attachment=True, filename=name, headers=warned)


@router.get("/deposit-texts", response=DepositTexts)
def list_deposit_texts(request: HttpRequest, asked: Query[TextFilters]) -> Any:
    """Each distinct free text, with its review. Without a trial, those of each trial in turn."""
    user, telltales = account(request, Right.MANAGE), Telltales()
    check_filters(request, asked)
    only = asked.trial or (asked.freeze and named(asked.freeze, user).trial)
    trials = [Trial(only)] if only else list(Trial)
    cuts = (DepositOf(trial=each, freeze=asked.freeze) for each in trials)
    return {"items": [_shown(text, telltales) for cut in cuts for text in _texts(request, cut)]}


@router.post("/deposit-texts", response=DepositText)
def review_deposit_text(request: HttpRequest, body: TextDecision) -> Any:
    """Keep, rewrite or drop a text, wherever it stands."""
    text = next((each for each in _texts(request, body) if each.id == body.id), None)
    if text is None:
        raise invalid({"id": "This is not among the free texts of that data."})
    text.review = reviewing.decide(
        act_of(request),
        text.text,
        body.decision,
        body.rewritten,
        basis=body.basis,
        confirmed=body.confirmed,
    )
    return _shown(text, Telltales())
