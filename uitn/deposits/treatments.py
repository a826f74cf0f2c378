"""What a deposit does with each column. One that is not known here to be safe is left out."""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

from uitn.crf.facts import MEDICATIONS
from uitn.exporting import layout, study_days
from uitn.exporting.columns import Column, Type
from uitn.exporting.layout import Table

WITHHELD = "[removed]"  # in place of a text, so that it is not taken for a blank


class Treatment(Enum):
    """Each value is its words in the list of what was removed."""

    KEPT = ""
    PARTICIPANT = "Replaced by the participant's random code"
    SITE = "Replaced by the site's random code"
    STAFF = "Replaced by the staff member's random code"
    FORM = "Replaced by the form's random code"
    ROW = "Replaced by the row's random code"
    DAYS = "Replaced by the study day"
    REVIEWED = f"Free text: replaced by {WITHHELD} unless it was read, and kept or rewritten"
    LEFT_OUT = "Left out"


_BY_KIND = {
    **dict.fromkeys(("code", "count", "ml", "ounces", "time", "visit"), Treatment.KEPT),
    "id": Treatment.PARTICIPANT,
    "initials": Treatment.STAFF,
    "date": Treatment.DAYS,
    "approximate": Treatment.DAYS,
    "text": Treatment.REVIEWED,
}
# Not `eligible_until`: the number of days in three months tells the time of year.
_BY_NAME = {
    **dict.fromkeys(("trial", "standing", "form", "status", "verdict", "invalid"), Treatment.KEPT),
    **dict.fromkeys(("errors", "waivers", "wording", "medication_row", "kind"), Treatment.KEPT),
    "study_id": Treatment.PARTICIPANT,
    "screened_before_as": Treatment.PARTICIPANT,
    "site": Treatment.SITE,
    "form_id": Treatment.FORM,
    "row_id": Treatment.ROW,
}
_TYPED = {(MEDICATIONS, "name"), (layout.NOT_DONE.name, "reason")}
# Not the findings: their messages quote dates and initials, and the study names its own checks.
_TABLES = (layout.PARTICIPANTS.name, MEDICATIONS, layout.MEASURES, layout.NOT_DONE.name)
_LABELS = {
    "study_id": "Participant's code",
    "screened_before_as": "Participant's code at an earlier screening",
    "site": "Site's code",
    "form_id": "Form's code",
    "row_id": "Row's code",
    "standing": "Eligibility when the data was cut",
}


def goes_in(table: Table) -> bool:
    return bool(table.spec) or table.name in _TABLES


def treatment(table: Table, column: Column) -> Treatment:
    if not goes_in(table):
        return Treatment.LEFT_OUT
    if column.item:
        return _BY_KIND.get(column.item.kind.name, Treatment.LEFT_OUT)
    if column.measure or column.name in (layout.row_number(each).name for each in table.segments):
        return Treatment.KEPT
    if (table.name, column.name) in _TYPED:
        return Treatment.REVIEWED
    return _BY_NAME.get(column.name, Treatment.LEFT_OUT)


def _columns(table: Table) -> Iterator[Column]:
    for column in table.columns:
        how = treatment(table, column)
        if how is Treatment.DAYS:
            yield from study_days.day_columns(column)
        elif how is Treatment.STAFF:
            yield replace(column, type=Type.WORD, label=f"{column.label} (as a staff code)")
        elif how is not Treatment.LEFT_OUT:
            yield replace(column, label=_LABELS.get(column.name, column.label))
    if table is layout.PARTICIPANTS:
        yield study_days.DAY_ZERO


def deposited(table: Table) -> Table:
    return replace(table, columns=tuple(_columns(table)))
