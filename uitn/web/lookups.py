"""From a request to the things that it names. What the user may not see does not exist."""

from uuid import UUID

from django.db.models import Subquery
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from uitn.crf import catalogue
from uitn.records.models import Record
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


def account(request: HttpRequest, right: Right | None = None) -> Account:
    """The user, who must hold `right` at some site. Middleware has made her log in."""
    user = request.user
    assert isinstance(user, Account)
    if right:
        user.require(right)
    return user


def participant_or_404(
    request: HttpRequest, study_id: str, right: Right = Right.SEE, **along: Subquery
) -> Participant:
    user = account(request)
    visible = visible_participants(user).select_related("site").annotate(**along)
    found = get_object_or_404(visible, study_id=study_id)
    user.require(right, found.site_id)
    return found


def spec_or_404(slug: str) -> catalogue.FormSpec:
    spec = catalogue.find(slug)
    if spec is None:
        raise Http404
    return spec


def record_or_404(
    request: HttpRequest, study_id: str, slug: str, pk: UUID, right: Right = Right.SEE
) -> Record:
    user = account(request)
    found = get_object_or_404(
        visible_records(user).select_related("participant__site"),
        pk=pk,
        form=slug.upper(),
        participant__study_id=study_id,
    )
    user.require(right, found.participant.site_id)
    return found
