"""The tables of an export and their columns, from the item declarations. No queries.

These names are public: add to them, and never change one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from uitn.crf import catalogue, kinds
from uitn.crf.catalogue import Eligibility, FormSpec, Trial
from uitn.crf.facts import END_REASON, FACT_ITEMS, MEDICATION_KINDS, MEDICATIONS
from uitn.crf.findings import Severity
from uitn.crf.items import Group, Segment
from uitn.crf.numbering import on_paper
from uitn.crf.wording import Wording, current_wording
from uitn.exporting.columns import Column, Role, Type, item_column
from uitn.records.states import Status


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    label: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]  # the columns that tell its rows apart
    parent: str = ""  # the table that it joins, on that table's key
    spec: FormSpec | None = None
    segments: tuple[Segment, ...] = ()  # from the form down to these rows
    wordings: Sequence[Wording] = ()  # of a form's own table; the first is that of new forms

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return dict(zip(self.names, self.columns, strict=True))

    @property
    def group(self) -> Group | None:
        if self.segments:
            return self.segments[-1].group
        return self.spec.layout().root if self.spec else None


_VERDICTS = tuple(Eligibility.values)

STUDY_ID = Column("study_id", "Study ID", Type.WORD, Role.KEY)
FORM_ID = Column("form_id", "Permanent id of the form", Type.WORD, Role.KEY)
ROW_ID = Column("row_id", "Permanent id of the row", Type.WORD, Role.KEY)
_SITE = Column("site", "Site", Type.WORD)
_FORM = Column("form", "Form", Type.WORD)
_STATUS = Column("status", "Status of the form", Type.WORD, words=tuple(Status.values))

PARTICIPANTS = Table(
    "participants",
    "Participants",
    (
        STUDY_ID,
        Column("trial", "Trial", Type.WORD, Role.DATA, words=tuple(Trial.values)),
        replace(_SITE, role=Role.DATA),
        Column("screened_before_as", "Her study ID at an earlier screening", Type.WORD, Role.DATA),
        *(item_column(item) for key, item in FACT_ITEMS.items() if key != END_REASON),
        Column("standing", "Eligibility on the day of the export", Type.WORD, words=_VERDICTS),
        Column("standing_reason", "Reason for the eligibility", Type.TEXT),
        Column("eligible_until", "Last day on which her diary is good", Type.DATE),
        Column("enrolled_at", "Enrolled in this system (UTC)", Type.MOMENT),
        item_column(FACT_ITEMS[END_REASON]),  # last, so that no released column moves
    ),
    ("study_id",),
)

DISCHARGE_MEDICATIONS = Table(
    MEDICATIONS,
    "Discharge medications",
    (
        STUDY_ID,
        Column("medication_row", "Number of the medication", Type.INTEGER, Role.KEY),
        Column("name", "Medication", Type.TEXT, Role.DATA),
        Column("kind", "Kind of medication", Type.WORD, Role.DATA, words=tuple(MEDICATION_KINDS)),
    ),
    ("study_id", "medication_row"),
    PARTICIPANTS.name,
)

FINDINGS = Table(
    "findings",
    "Open findings, waivers and confirmations",
    (
        STUDY_ID,
        _FORM,
        FORM_ID,
        Column("path", "Path of the item", Type.WORD, Role.KEY),
        Column("rule", "Rule", Type.WORD, Role.KEY),
        replace(ROW_ID, role=Role.DERIVED),
        Column(
            "severity",
            "Severity",
            Type.WORD,
            words=(Severity.ERROR.value, Severity.WARNING.value, Severity.PENDING.value),
        ),
        Column("state", "State", Type.WORD, words=("open", "waived", "confirmed")),
        Column("message", "Message", Type.TEXT),
        Column("opened_at", "First found (UTC)", Type.MOMENT),
        Column("reason", "Reason for the waiver or confirmation", Type.TEXT),
        Column("accepted_by", "Waived or confirmed by", Type.PERSON),
        Column("accepted_at", "Waived or confirmed (UTC)", Type.MOMENT),
    ),
    ("form_id", "path", "rule"),
    PARTICIPANTS.name,
)

NOT_DONE = Table(
    "not_done",
    "Forms marked as not done",
    (
        STUDY_ID,
        replace(_FORM, role=Role.KEY),
        Column("reason", "Reason", Type.TEXT),
        Column("marked_at", "Marked (UTC)", Type.MOMENT),
    ),
    ("study_id", "form"),
    PARTICIPANTS.name,
)


MEASURES = "measures"


def _measures_table() -> Table:
    """Its columns are those of every form, so that a filter changes none."""
    measures = (
        Column(each.key, f"{each.label} ({each.unit})", Type.DECIMAL, measure=each)
        for each in catalogue.measures()
    )
    invalid = Column("invalid", "Coded as invalid", Type.CODE, codes={0: "No", 1: "Yes"})
    columns = (STUDY_ID, _FORM, FORM_ID, _STATUS, invalid, *measures)
    label = "Measures worked out from each diary"
    return Table(MEASURES, label, columns, ("study_id", "form_id"), PARTICIPANTS.name)


def row_number(segment: Segment) -> Column:
    label = f"Number of the {segment.row_label}"
    return Column(f"{segment.key}_row", label, Type.INTEGER, Role.KEY)


def _about_form(spec: FormSpec) -> Iterator[Column]:
    yield _STATUS
    if spec.verdict:
        yield Column("verdict", "Eligibility by this form", Type.WORD, words=_VERDICTS)
        yield Column("verdict_reason", "Reason for the eligibility", Type.TEXT)
    yield Column("errors", "Open errors", Type.INTEGER)
    yield Column("waivers", "Waived errors", Type.INTEGER)
    yield Column("version", "Version of the form", Type.INTEGER)
    yield Column("wording", "Wording that it was keyed under", Type.WORD)
    yield Column("updated_at", "Last changed (UTC)", Type.MOMENT)
    yield Column("wording_name", "Name of its wording's version", Type.TEXT)


def _item_columns(spec: FormSpec, group: Group, wordings: Sequence[Wording]) -> Iterator[Column]:
    alike = {
        wording.digest: next(g for g in spec.layout(wording).root.walk() if g.model is group.model)
        for wording in wordings
    }
    for item in alike[wordings[0].digest].items:
        if item.kind is not kinds.STUDY_ID:
            yield item_column(item, {digest: g.item(item.name) for digest, g in alike.items()})


def _numbers(segment: Segment, days: int) -> str:
    """One table holds every day's rows, and on the paper each day's have a number of their own."""
    first, last = (on_paper(segment.number, f"Day {day}") for day in (1, days))
    return first if first == last else f"{first} to {last}"


def _row_tables(spec: FormSpec, parent: Table, wordings: Sequence[Wording]) -> Iterator[Table]:
    for segment in parent.group.segments if parent.group else ():
        segments = (*parent.segments, segment)
        numbers = [row_number(each) for each in segments]
        table = Table(
            f"{parent.name}_{segment.key.lower()}",
            f"{spec.code} {_numbers(segment, segments[0].most)}: {segment.label}",
            (STUDY_ID, FORM_ID, *numbers, *_item_columns(spec, segment.group, wordings), ROW_ID),
            (*parent.key, numbers[-1].name),
            parent.name,
            spec,
            segments,
        )
        yield table
        yield from _row_tables(spec, table, wordings)


def form_tables(
    spec: FormSpec, wordings: Sequence[Wording] = (), current: Wording | None = None
) -> list[Table]:
    """The form's own table, then each segment's. `wordings` are older ones that forms have."""
    root, wordings = spec.layout().root, (current or current_wording(), *wordings)
    study_id = next((item for item in root.items if item.kind is kinds.STUDY_ID), None)
    form = Table(
        spec.slug,
        f"{spec.code}: {spec.title}",
        (
            replace(STUDY_ID, item=study_id),
            FORM_ID,
            _SITE,
            *_item_columns(spec, root, wordings),
            *_about_form(spec),
        ),
        ("form_id",),
        PARTICIPANTS.name,
        spec,
        wordings=wordings,
    )
    return [form, *_row_tables(spec, form, wordings)]


def tables(
    specs: Sequence[FormSpec] | None = None,
    wordings: Sequence[Wording] = (),
    of_form: Callable[[FormSpec], list[Table]] | None = None,
) -> list[Table]:
    """Every table, each after its parent. `of_form` is for forms with wordings of their own."""
    specs = list(catalogue.forms.values()) if specs is None else specs
    of_form = of_form or partial(form_tables, wordings=wordings)
    of_forms = [table for spec in specs for table in of_form(spec)]
    measures = [_measures_table()] if any(spec.measures for spec in specs) else []
    return [PARTICIPANTS, DISCHARGE_MEDICATIONS, *of_forms, *measures, FINDINGS, NOT_DONE]
