"""The grid of participants by forms, with the status of each."""

from typing import NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from uitn.crf import catalogue
from uitn.pages.listing import Filters
from uitn.records.expectations import expected_today
from uitn.records.models import Expectation, Record
from uitn.records.visibility import hidden_forms, visible_unblinded
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.paging import page_of


class _Cell(NamedTuple):
    in_trial: bool
    hidden: bool
    records: list[Record]
    expected: Expectation | None


def _rows(user: Account, people: list[Participant]) -> list[tuple[Participant, list[_Cell]]]:
    expected = {
        (each.participant_id, each.form): each
        for each in expected_today(user).filter(participant__in=people)
        if each.state != "done"
    }
    unblinded = visible_unblinded(user).filter(pk__in=[each.pk for each in people])
    in_sight = set(unblinded.values_list("pk", flat=True))

    def cells(participant: Participant) -> list[_Cell]:
        hidden = set() if participant.pk in in_sight else hidden_forms(user, participant)
        of_trial = {spec.code for spec in catalogue.forms_of(participant.trial)}
        live = participant.live_records  # type: ignore[attr-defined]
        return [
            _Cell(
                code in of_trial,
                code in hidden,
                [record for record in live if record.form == code],
                expected.get((participant.pk, code)),
            )
            for code in catalogue.forms
        ]

    return [(participant, cells(participant)) for participant in people]


def show(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.SEE)
    filters = Filters(user, request.GET)
    page = page_of(request, filters.matches())
    context = {
        "filters": filters,
        "page": page,
        "specs": catalogue.forms.values(),
        "rows": _rows(user, page.rows),
    }
    return render(request, "pages/grid.html", context)
