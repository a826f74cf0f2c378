"""The export page, with the log of exports."""

from typing import Any

from django import forms
from django.http import FileResponse, HttpRequest, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from uitn.crf import catalogue
from uitn.exporting import background, formats
from uitn.exporting.selection import Selection
from uitn.records.errors import Declined
from uitn.records.states import Status
from uitn.records.visibility import hidden_records, visible_sites
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.web.lookups import account
from uitn.web.paging import page_of

FILTERS = ("trials", "sites", "forms", "statuses")


def _several(label: str, without_any: str, choices: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label,
        choices=choices,
        help_text=f"With none ticked: {without_any}.",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"invalid_choice": "Choose from the list."},
    )


class ExportForm(forms.Form):
    format = forms.ChoiceField(
        initial="csv",
        error_messages=dict.fromkeys(("required", "invalid_choice"), "Choose a format."),
    )
    deidentify = forms.BooleanField(
        label="De-identify",
        required=False,
        help_text="Leaves out free text, initials and timestamps, and turns dates into study days."
        " Study IDs and sites stay.",
    )
    alone = forms.BooleanField(label="The data file alone", required=False)

    def __init__(self, user: Account, data: QueryDict | None) -> None:
        super().__init__(data)
        offered = formats.FORMATS.values()
        self.fields["format"].choices = [(each.name, each.label) for each in offered]  # type: ignore[attr-defined]
        single = ", ".join(each.label for each in offered if each.one_file)
        self.fields["alone"].help_text = f"No zip and no codebook. For {single}."
        sites = [(site.code, str(site)) for site in visible_sites(user)]
        specs = [(spec.code, f"{spec.code} {spec.title}") for spec in catalogue.forms.values()]
        self.fields |= {
            "trials": _several("Trials", "all", [(each, each) for each in catalogue.Trial.values]),
            "sites": _several("Sites", "all of yours", sites),
            "forms": _several("Forms", "all", specs),
            "statuses": _several("Statuses", "all but voided", Status.choices),
        }


def _download(user: Account, chosen: dict[str, Any]) -> HttpResponseBase:
    filters: dict[str, Any] = {name: sorted(set(chosen[name])) for name in FILTERS}
    filters["deidentify"] = chosen["deidentify"]
    selection = Selection(user, **filters)
    if selection.records().count() > background.MOST_AT_ONCE:
        return redirect(background.start(user, filters, chosen["format"], alone=chosen["alone"]))
    name, file = formats.archive(selection, chosen["format"], "screen", alone=chosen["alone"])
    return FileResponse(file, as_attachment=True, filename=name)


@require_http_methods(["GET", "HEAD", "POST"])
def export(request: HttpRequest) -> HttpResponseBase:
    user = account(request, Right.SEE)
    form = ExportForm(user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return _download(user, form.cleaned_data)
        except Declined as cause:
            form.add_error(None, str(cause))
        except OSError as cause:
            form.add_error(None, f"The server could not write the files: {cause.strerror}.")
    page = page_of(request, formats.log_for(user))
    context = {
        "form": form,
        "formats": formats.FORMATS.values(),
        "filters": [form[name] for name in FILTERS],
        "blind": hidden_records(user).exists(),
        "page": page,
        "log": [(entry, {c.key: c.new for c in entry.changes}) for entry in page.rows],
    }
    return render(request, "exporting/export.html", context)
