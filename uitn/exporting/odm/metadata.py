"""The study's definition. A table is an item group; forms are grouped by their visit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from uitn.crf.numbering import of_any_day
from uitn.crf.texts import MOST_CHARACTERS
from uitn.exporting import codebook
from uitn.exporting.columns import Column, Role, Type
from uitn.exporting.layout import FORM_ID, PARTICIPANTS, ROW_ID, STUDY_ID, Table
from uitn.exporting.odm.elements import (
    QUERY_STATES,
    SPECIAL_CODES,
    Element,
    add,
    add_words,
    item_oid,
)
from uitn.exporting.variables import LETTERS
from uitn.review.queries.states import QueryState

STUDY, VERSION = "UITN", "MDV.1"
# Item groups do not nest, so a row within a row names the one that holds it.
PARENT_ROW = Column("parent_row_id", "Permanent id of the row that holds it", Type.WORD, Role.KEY)
_DATA_TYPES = {
    Type.DECIMAL: "float",
    Type.DATE: "date",
    Type.APPROXIMATE: "partialDate",
    Type.TIME: "time",
    Type.MOMENT: "datetime",
}
_UNIT_NAMES = {"oz": "ounces", "ml": "milliliters"}
_LENGTHS = {"integer": 8, "text": MOST_CHARACTERS}


@dataclass(frozen=True, eq=False)
class Form:
    """One of the study's forms; or the tables about the participant herself, as one more."""

    oid: str
    visit: str
    tables: list[Table]  # its own first

    @property
    def event(self) -> str:
        return f"SE.{self.visit}"


def _visit(table: Table) -> str:
    items = table.group.items if table.group else ()
    visits = (item.blank_means for item in items if item.kind.name == "visit")
    return str(next(visits, None) or table.name)


def forms_of(tables: Sequence[Table]) -> list[Form]:
    """The participant's comes first."""
    return [
        Form(f"F.{own.name}", _visit(own), [table for table in tables if table.spec is own.spec])
        for own in tables
        if own.name == PARTICIPANTS.name or (own.spec and not own.segments)
    ]


def is_repeating(table: Table) -> bool:
    return len(table.key) > 1


def is_item(table: Table, column: Column) -> bool:
    """The ids of participants, forms and rows are ODM's own keys."""
    if column.name == STUDY_ID.name:
        return table.name == PARTICIPANTS.name
    return not table.spec or column.name not in (FORM_ID.name, ROW_ID.name)


def _yes(answer: object) -> str:
    return "Yes" if answer else "No"


def _data_type(column: Column) -> str:
    return _DATA_TYPES.get(column.type, "integer" if column.numeric else "text")


def _unit_oid(unit: str) -> str:
    return f"MU.{'_'.join(unit.split())}"


def _add_units(root: Element, tables: Sequence[Table]) -> None:
    definitions = add(root, "BasicDefinitions")
    for unit in sorted({column.unit for table in tables for column in table.columns} - {""}):
        name = _UNIT_NAMES.get(unit, unit)
        add_words(
            add(definitions, "MeasurementUnit", OID=_unit_oid(unit), Name=name), "Symbol", unit
        )


def _add_item(version: Element, table: Table, column: Column, notes: str) -> Element:
    kind = _data_type(column)
    oid, length = item_oid(table, column), _LENGTHS.get(kind)
    item = add(version, "ItemDef", OID=oid, Name=column.name, DataType=kind, Length=length)
    if notes:
        add_words(item, "Description", notes)
    add_words(item, "Question", column.label)
    if column.unit:
        add(item, "MeasurementUnitRef", MeasurementUnitOID=_unit_oid(column.unit))
    return item


def _notes(entry: codebook.Entry) -> str:
    notes = (
        entry.item.number and f"Item {entry.item.number}.",
        entry.item.asked and f"Asked when {entry.item.asked}.",
        entry.column.measure.formula if entry.column.measure else "",
        "Provisional." if entry.item.provisional else "",
    )
    return of_any_day(" ".join(filter(None, notes)))


def _add_tables(version: Element, tables: Sequence[Table], queried: bool) -> None:
    """The schema wants all groups, then all items, then all code lists."""
    items, lists = add(None, "items"), add(None, "lists")

    @cache
    def code_list(kind: str, codes: tuple[tuple[object, str], ...], oid: str = "") -> str:
        oid = oid or f"CL.{len(lists)}"
        listed = add(lists, "CodeList", OID=oid, Name=oid, DataType=kind)
        for code, label in codes:
            add_words(add(listed, "CodeListItem", CodedValue=code), "Decode", label or str(code))
        return oid

    code_list("text", tuple((letter, words) for words, letter in LETTERS.items()), SPECIAL_CODES)
    if queried:
        code_list("text", tuple((each.value, str(each.label)) for each in QueryState), QUERY_STATES)
    for chapter in codebook.chapters(tables):
        table = chapter.table
        group = add(version, "ItemGroupDef", OID=f"IG.{table.name}", Name=table.name)
        group.set("Repeating", _yes(is_repeating(table)))
        add_words(group, "Description", table.label)
        described = [(e.column, _notes(e)) for e in chapter.entries if is_item(table, e.column)]
        for column, notes in described + [(PARENT_ROW, "")] * (len(table.segments) > 1):
            # An incomplete form is exported too, so only a key is sure to be there.
            needed = _yes(column.role is Role.KEY and column.type is not Type.WORD)
            add(group, "ItemRef", ItemOID=item_oid(table, column), Mandatory=needed)
            item = _add_item(items, table, column, notes)
            if codes := (*column.codes.items(), *((word, word) for word in column.words)):
                add(item, "CodeListRef", CodeListOID=code_list(_data_type(column), codes))
    version.extend([*items, *lists])


def study(tables: Sequence[Table], *, queried: bool = False) -> Element:
    root = add(None, "Study", OID=STUDY)
    about = add(root, "GlobalVariables")
    for tag in ("StudyName", "StudyDescription", "ProtocolName"):
        add(about, tag, STUDY)
    _add_units(root, tables)
    version = add(root, "MetaDataVersion", OID=VERSION, Name="The forms, in all their wordings")
    protocol, forms = add(version, "Protocol"), forms_of(tables)
    for oid, visit in {form.event: form.visit for form in forms}.items():
        add(protocol, "StudyEventRef", StudyEventOID=oid, Mandatory="No")
        kind = "Common" if oid == forms[0].event else "Scheduled"
        event = add(version, "StudyEventDef", OID=oid, Name=visit, Repeating="No", Type=kind)
        for form in forms:
            if form.event == oid:
                add(event, "FormRef", FormOID=form.oid, Mandatory="No")
    for form in forms:
        own = form.tables[0]
        defined = add(version, "FormDef", OID=form.oid, Name=own.label, Repeating=_yes(own.spec))
        for table in form.tables:
            add(defined, "ItemGroupRef", ItemGroupOID=f"IG.{table.name}", Mandatory="No")
    _add_tables(version, tables, queried)
    return root
