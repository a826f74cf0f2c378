"""The study at one moment, in the shape in which two moments are compared.

A cut lists participants and forms in the order of their permanent ids, so that two can be read
side by side with neither in memory. A freeze keeps these lists, and later releases must read them.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from django.db.models import Q
from django.utils import timezone

from uitn.audit import trail
from uitn.crf.document import ENVELOPE, canonical_values
from uitn.crf.typed import Document
from uitn.exporting import json_files
from uitn.exporting.rows import BATCH
from uitn.exporting.selection import Selection
from uitn.freezes import files
from uitn.freezes.models import Freeze
from uitn.records import storage
from uitn.records.states import Status

Line = dict[str, Any]
_PEOPLE, _FORMS = "participants.jsonl", "forms.jsonl"
_OF_A_FORM = {
    "id": "pk",
    "form": "form",
    "person": "participant",
    "participant": "participant__study_id",
    "trial": "participant__trial",
    "site_id": "participant__site",
    "site": "participant__site__code",
    "status": "status",
    "version": "version",
    "verdict": "eligibility",
    "why": "eligibility_reason",
    "measures": "measures",
}


@dataclass(frozen=True)
class Cut:
    """Its lists can be read once."""

    entry: int  # the number of the trail's head
    people: Iterator[Line]
    forms: Iterator[Line]  # the voided too
    values: Callable[[Line], Document]  # a live form's, with the ids of its rows


def _people(selection: Selection) -> Iterator[Line]:
    today = timezone.localdate(selection.at)
    in_sight = set(Selection(selection.user).covered_sites().values_list("pk", flat=True))
    found = selection.participants().select_related("site", "standing", "screened_before_as")
    for her in found.order_by("pk").iterator(BATCH):
        facts = {"study_id": her.study_id, "trial": her.trial, **her.facts.as_data()}
        if (earlier := her.screened_before_as) and earlier.site_id in in_sight:
            facts["screened_before_as"] = earlier.study_id
        stored = getattr(her, "standing", None)
        verdict = stored and stored.on(today)
        yield {
            "id": her.pk,
            "participant": her.study_id,
            "trial": her.trial,
            "site_id": her.site_id,
            "site": her.site.code,
            "facts": facts,
            "standing": verdict and verdict.eligibility.value,
            "why": verdict.reason if verdict else "",
            # As when a diary has expired, or a recheck is owed.
            "by_no_act": bool(stored and verdict and verdict.eligibility != stored.eligibility),
        }


def _forms(selection: Selection) -> Iterator[Line]:
    found = replace(selection, statuses=Status.values).records().order_by("pk")
    for pk, *rest in found.values_list(*_OF_A_FORM.values()).iterator(BATCH):
        yield dict(zip(_OF_A_FORM, (str(pk), *rest), strict=True))


def now(selection: Selection) -> Cut:
    """Use it inside one `trail.snapshot()`."""
    records = selection.records()

    def values(form: Line) -> Document:
        loaded = storage.in_turn([records.get(pk=form["id"])])
        (document,) = (canonical_values(answers, ids=True) for _, answers in loaded)
        return document

    return Cut(trail.head().number, _people(selection), _forms(selection), values)


def kept(freeze: Freeze, closing: ExitStack) -> Cut:
    people, forms = (
        map(json.loads, closing.enter_context(files.opened(freeze, files.INDEX, name)))
        for name in (_PEOPLE, _FORMS)
    )
    documents = closing.enter_context(files.opened(freeze, "json", json_files.FORMS))

    def values(form: Line) -> Document:
        documents.seek(form["offset"])
        document = json.loads(documents.readline())
        return {key: value for key, value in document.items() if key not in ENVELOPE}

    return Cut(freeze.head.number, people, forms, values)


def _write(path: Path, lines: Iterable[Line]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(json.dumps(line) + "\n" for line in lines)


def write_index(selection: Selection, exported: Path, folder: Path) -> None:
    """The lists of a cut. Each form's values stay in the JSON export, which is in `exported`."""
    offsets, offset = {}, 0
    with (exported / json_files.FORMS).open("rb") as documents:
        for text in documents:
            offsets[json.loads(text)["record"]["id"]] = offset
            offset += len(text)
    _write(folder / _PEOPLE, _people(selection))
    placed = (form | {"offset": offsets.get(form["id"])} for form in _forms(selection))
    _write(folder / _FORMS, placed)


def holds(selection: Selection) -> dict[str, list[Any]]:
    """What someone must be able to see, to be given the selection's data."""
    everyone = Selection(selection.user).participants()
    people = selection.participants()
    # Her earlier ID is among a participant's details.
    named = Q(pk__in=people.values("pk")) | Q(pk__in=people.values("screened_before_as"))
    return {
        "sites": sorted(selection.covered_sites().values_list("pk", flat=True)),
        "participants": sorted(everyone.filter(named).values_list("pk", flat=True)),
        "forms": sorted(map(str, selection.records().values_list("pk", flat=True).iterator())),
    }
