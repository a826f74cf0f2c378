"""Missing values by item and site."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from uitn.crf import catalogue
from uitn.crf.items import printed_number
from uitn.crf.numbering import on_paper
from uitn.quality.conduct import MISSING
from uitn.quality.figure import Figure, Row, form_row
from uitn.quality.report import Line
from uitn.quality.scope import Scope
from uitn.quality.values import asked_values
from uitn.records import storage

ITEM = "item"  # begins the key of an item's figure


def _of_item(form: str, path: str, scope: Scope) -> Iterator[Row]:
    copies = [record for record in scope.forms.values() if record.form == form]
    for record, answers in storage.in_turn(copies):
        values = [missing for at, missing in asked_values(answers) if at == path]
        if values:
            yield form_row(record, sum(values), len(values))


def item_figures() -> dict[tuple[str, str], Figure]:
    """By form and path, in the order of the paper."""
    figures = {}
    for code, spec in catalogue.forms.items():
        for group in spec.layout().root.walk():
            for item in group.items:
                path = group.pattern + item.key
                number = on_paper(printed_number(item), "Day 1")
                figures[code, path] = replace(
                    MISSING,
                    key=f"{ITEM}-{code}-{path}",
                    title=f"{code} {number or path}, {item.label}",
                    rows=partial(_of_item, code, path),
                )
    return figures


def by_item(scope: Scope, form: str = "") -> dict[tuple[str, str], Line]:
    """Each item that was asked. It reads the forms once for all items, not once for each."""
    counts: dict[tuple[str, str], Counter[tuple[str, bool]]] = {}
    copies = [record for record in scope.forms.values() if form in ("", record.form)]
    for record, answers in storage.in_turn(copies):
        for (path, missing), count in Counter(asked_values(answers)).items():
            tally = counts.setdefault((record.form, path), Counter())
            tally[record.participant.site.code, missing] += count
            tally["", missing] += count
    sites = [*(site.code for site in scope.sites), ""]
    return {
        key: Line(
            figure,
            {at: figure.ratio(of[at, True], of[at, True] + of[at, False]) for at in sites},
        )
        for key, figure in item_figures().items()
        if (of := counts.get(key))
    }
