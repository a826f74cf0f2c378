"""The pages and PDFs. ReportLab is slow to import, so it is loaded with the first PDF."""

import re
from collections.abc import Callable
from http import HTTPStatus
from io import BytesIO
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from uitn.audit import trail
from uitn.casebooks import archive, background, batches, papers
from uitn.crf import catalogue
from uitn.crf.texts import read_study_id
from uitn.crf.unreadable import Unreadable, quoted
from uitn.jobs import queue
from uitn.printing.views import pdf_response
from uitn.records.errors import Declined
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account, Site
from uitn.registry.roles import Right
from uitn.web.lookups import account, participant_or_404, spec_or_404

_MOST_AT_ONCE = 25  # participants, for whom the page prints before it answers
_FROM_LIST = dict.fromkeys(("required", "invalid_choice"), "Choose from the list.")
_TRIALS = [("", "All trials"), *catalogue.Trial.choices]


def _choice(label: str, choices: Any, *, required: bool = True) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=choices, required=required, error_messages=_FROM_LIST
    )


def casebook_on(request: HttpRequest, study_id: str, paper: str) -> HttpResponse:
    from uitn.casebooks.casebook import write_casebook

    with trail.snapshot():  # Her details are of the same moment as her forms.
        her = participant_or_404(request, study_id)
        write_casebook(account(request), her, file := BytesIO(), paper=paper)
    return pdf_response(f"casebook-{study_id}", file.getvalue())


def form_on(request: HttpRequest, slug: str, paper: str, *, annotated: bool) -> HttpResponse:
    from uitn.casebooks.blank_forms import write_form

    account(request, Right.SEE)
    spec = spec_or_404(slug)
    write_form(spec, file := BytesIO(), annotated=annotated, paper=paper)
    return pdf_response(f"{spec.slug}-{'annotated' if annotated else 'blank'}", file.getvalue())


def on_chosen_paper(
    request: HttpRequest, view: Callable[..., HttpResponse], **named: Any
) -> HttpResponse:
    paper = request.GET.get("paper", "").strip().lower() or papers.LETTER
    if paper not in papers.SIZES:
        context = {"paper": quoted(paper), "sizes": papers.CHOICES}
        return render(request, "casebooks/no_paper.html", context, status=HTTPStatus.BAD_REQUEST)
    return view(request, paper=paper, **named)


class _BatchForm(forms.Form):
    what = _choice("What to print", list(batches.CHOICES.items()))
    trial = _choice("Trial", _TRIALS, required=False)
    study_ids = forms.CharField(
        label="Study IDs",
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="Type, paste or scan them, one on each line or between commas. With none, it"
        " prints for everyone at the chosen site and in the chosen trial.",
    )

    def __init__(self, user: Account, data: QueryDict | None) -> None:
        super().__init__(data)
        sites = [("", "All of yours"), *((site.code, str(site)) for site in visible_sites(user))]
        self.fields["site"] = _choice("Site", sites, required=False)

    def clean_study_ids(self) -> list[str]:
        # A space parts two whole IDs, and may also stand inside one.
        parts = re.split(r"[,;\t\r\n]|(?<=[0-9]{8}) ", self.cleaned_data["study_ids"])
        study_ids = []
        for typed in filter(None, map(str.strip, parts)):
            try:
                study_ids.append(read_study_id(typed))
            except Unreadable as cause:
                raise forms.ValidationError(f"{quoted(typed)} {cause}") from None
        return study_ids


@require_http_methods(["GET", "HEAD", "POST"])
def printing(request: HttpRequest) -> HttpResponse:
    user = account(request, Right.SEE)
    form = _BatchForm(user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        asked, what = form.cleaned_data, form.cleaned_data["what"]
        try:
            people = batches.chosen(user, **asked)
        except Declined as cause:
            form.add_error(None, str(cause))
        else:
            if len(people) > _MOST_AT_ONCE:
                return redirect(
                    queue.start(background.printouts, user, batches.CHOICES[what], **asked)
                )
            return pdf_response(what, batches.draw(what, people))
    context = {"form": form, "specs": catalogue.forms.values(), "sizes": papers.CHOICES}
    return render(request, "casebooks/print.html", context)


class _ArchiveForm(forms.Form):
    site: "forms.ModelChoiceField[Site]" = forms.ModelChoiceField(
        None, empty_label=None, to_field_name="code", error_messages=_FROM_LIST
    )
    trial = _choice("Trial", _TRIALS, required=False)
    paper = _choice("Paper", papers.CHOICES, required=False)

    def __init__(self, user: Account, data: QueryDict | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.fields["site"].queryset = visible_sites(user, archive.RIGHT)  # type: ignore[attr-defined]


@require_http_methods(["GET", "HEAD", "POST"])
def site_archive(request: HttpRequest) -> HttpResponse:
    user = account(request, archive.RIGHT)
    form = _ArchiveForm(
        user, request.POST if request.method == "POST" else None, request.GET.dict()
    )
    if form.is_valid():
        asked = form.cleaned_data
        asked["paper"] = asked["paper"] or papers.LETTER
        wanted = archive.Archive(user, **asked)
        try:
            wanted.require_whole()
        except Declined as cause:
            form.add_error(None, str(cause))
        else:
            asked["site"] = wanted.site.pk
            return redirect(queue.start(background.archive, user, wanted.title, **asked))
    return render(request, "casebooks/archive.html", {"form": form})
