"""The fields of the page on which a check is written."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

from django import forms

from uitn.checks.definitions import SEVERITIES, Definition, place_of, read_definition
from uitn.checks.language.names import Layouts, Scope, names_at, type_of
from uitn.crf import catalogue, kinds
from uitn.crf.items import Item


def tried_definition(
    typed: Mapping[str, str], layouts: Layouts = (), *, strict: bool = True
) -> Definition:
    """A trial needs only a place and a condition."""
    return read_definition(
        typed, layouts, optional=("name", "title", "severity", "message"), strict=strict
    )


def effect_of(definition: Definition) -> str:
    """Differs if the check could flag other rows."""
    decisive = (definition.form, definition.item, definition.when, definition.since)
    return hashlib.sha256(ascii(decisive).encode()).hexdigest()[:16]


def _text(label: str, help_text: str = "", **attrs: Any) -> forms.Field:
    widget = forms.Textarea if "rows" in attrs else forms.TextInput
    return forms.Field(label=label, help_text=help_text, required=False, widget=widget(attrs))


class CheckForm(forms.Form):
    """It only lays the fields out. `read_definition` reads them, as it does a table's."""

    form = forms.Field(label="Form", required=False)
    item = forms.Field(label="Item that gets the finding", required=False)
    when = _text("Condition", rows=2, spellcheck="false", placeholder="B4 > 100")
    message = _text(
        "Message", "{B4} shows that item's value. Leave it blank if you only want a list of forms."
    )
    title = _text("Title", "A few words, for reports.")
    name = _text("Name", "Lower-case letters, digits and hyphens.", spellcheck="false")
    severity = forms.Field(
        label="Severity",
        required=False,
        widget=forms.Select(choices=[(each.value, each.label) for each in SEVERITIES]),
    )
    reason = _text("Reason", "For the audit trail.")

    def __init__(self, typed: Mapping[str, str], layouts: Layouts) -> None:
        super().__init__(typed)
        self.layouts = layouts
        self.fields["from"] = _text("Only forms from", "Optional.", placeholder=kinds.DATE.hint)
        specs = [(code, f"{code} {spec.title}") for code, spec in catalogue.forms.items()]
        self.fields["form"].widget = forms.Select(choices=specs)
        self.spec = catalogue.find(typed.get("form")) or next(iter(catalogue.forms.values()))
        self.items = {
            path: f"{path} · {m.label}" for path, _, m in Scope.of(self.spec, layouts).paths()
        }
        self.fields["item"].widget = forms.Select(choices=list(self.items.items()))

    def reach(self) -> dict[str, list[tuple[str, str, str]]]:
        """The names that the condition may use, under headings, with labels and codes."""
        item = self.data.get("item", "")
        scope, _ = place_of(
            self.spec.code, item if item in self.items else next(iter(self.items)), self.layouts
        )
        groups: dict[str, list[tuple[str, str, str]]] = {}
        for heading, *entry in _entries(scope):
            groups.setdefault(heading, []).append((entry[0], entry[1], entry[2]))
        return groups


def _holds(item: Item) -> str:
    return item.kind.hint if item.kind.codes else item.kind.unit or type_of(item)


def _entries(scope: Scope) -> Iterator[tuple[str, str, str, str]]:
    for name, named in names_at(scope).items():
        if named.other_form:
            if catalogue.forms[named.other_form].trial != scope.spec.trial:
                continue
            heading = f"The participant's latest complete {named.other_form}"
        elif name.startswith(("participant.", "measures.")):
            heading = "Participant details" if name[0] == "p" else "Measures of this diary"
        elif named.rows:
            heading = "Rows, for count, sum, min, max and mean"
        else:
            heading = "In the row" if named.term and named.term.level else "On the form"
        item = named.term.item if named.term else None
        yield heading, name, named.label, _holds(item) if item else "" if named.term else "rows"
