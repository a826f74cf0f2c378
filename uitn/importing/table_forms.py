"""A form's tables, joined into documents."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from uitn.crf.document import read_id
from uitn.crf.typed import Document
from uitn.crf.unreadable import quoted
from uitn.exporting import layout
from uitn.exporting.columns import Role
from uitn.importing.sources import Fault, Incoming, Place
from uitn.importing.table_rows import Given, row_number, study_id
from uitn.sheets.tables import Row


@dataclass(eq=False)
class _Form:
    study_id: str
    faults: list[Fault]
    # By a path's prefix ("", "D.3."): the values there, and the row that they came from.
    parts: dict[str, tuple[Document, Given, int]] = field(default_factory=dict)

    def locate(self, path: str) -> Place | None:
        prefix, name = f"{path}.", ""
        while prefix not in self.parts:
            before, dot, name = prefix[:-1].rpartition(".")
            prefix = before + dot
        _, given, row = self.parts[prefix]
        id_item = given.layout.by_name["study_id"].item
        return given.place(row, "study_id" if id_item and name == id_item.key else name)


class _Forms:
    """Finds a row's form: by its permanent id, or by her study ID and any label in form_id."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.by_key: dict[tuple[str, str], list[_Form]] = defaultdict(list)

    def _key(self, row: Row) -> tuple[str, str]:
        label = row.values.get("form_id", "")
        return ("", permanent) if (permanent := read_id(label)) else (study_id(row), label.lower())

    def add(self, given: Given, row: Row, form: _Form) -> None:
        key = self._key(row)
        if key[1] and (twins := self.by_key[key]):
            first = twins[0]
            twice = "Row {} has this form_id too. Give each form its own, or none to a new form."
            form.faults.append(given.fault(row, "form_id", twice.format(first.parts[""][2])))
            if len(twins) == 1:
                first.faults.append(
                    Fault(given.place(first.parts[""][2], "form_id"), twice.format(row.number))
                )
        for each in {key, (form.study_id, "")}:
            self.by_key[each].append(form)

    def find(self, given: Given, row: Row) -> _Form | list[Fault]:
        her, label = key = self._key(row)
        found = self.by_key.get(key, [])
        if not (her or label):
            return given.faults(row) or [given.fault(row, "study_id", "The study ID is blank.")]
        if not found:
            sought = f"the form_id {quoted(label)}" if label else f"the study ID {quoted(her)}"
            whose = f" for {quoted(her)}" if her and label else ""
            message = f"No row of {self.name} has {sought}{whose}."
            return given.faults(row) or [
                given.fault(row, "form_id" if label else "study_id", message)
            ]
        if len(found) > 1 and not label:
            message = f"{quoted(her)} has {len(found)} rows in {self.name}. Give the form_id."
            return [given.fault(row, "form_id", message)]
        form, stated = found[0], study_id(row)
        if stated and form.study_id and stated != form.study_id:
            message = f"The form with this form_id is of {quoted(form.study_id)}."
            form.faults.append(given.fault(row, "study_id", message))
        return form


def _absent(tables: Sequence[layout.Table], given: Mapping[str, Given]) -> frozenset[str]:
    paths = set()
    for table in tables:
        assert table.group
        pattern = table.group.pattern
        if table.name in given:
            there = given[table.name].data
            keyed = (column.name for column in table.columns if column.role is Role.DATA)
            paths |= {pattern + name for name in keyed if name not in there}
        else:
            paths.add(pattern.removesuffix("."))
    return frozenset(paths)


def _document(given: Given, row: Row) -> Document:
    spec, id_item = given.layout.spec, given.layout.by_name["study_id"].item
    assert spec
    document: Document = {"form": spec.code, **given.values(row)}
    if id_item:
        document[id_item.key] = row.values.get("study_id", "")
    if permanent := read_id(row.values.get("form_id")):
        document["record"] = {"id": permanent}
        if (version := row.values.get("version", "")).isdecimal() and len(version) < 10:
            document["record"]["version"] = int(version)
    return document


def _holder(given: Given, row: Row, form: _Form, outer: Sequence[tuple[str, str]]) -> str | None:
    """The prefix of the row, or the form, that this row lies in."""
    prefix = ""
    for key, name in outer:
        text = row.values.get(name, "")
        prefix += f"{key}.{row_number(text)}."
        if prefix not in form.parts:
            message = f"No row of {given.layout.parent} has the {name} {quoted(text)} in this form."
            blank = f"Give the {name} that this row belongs to."
            form.faults += given.faults(row) or [given.fault(row, name, message if text else blank)]
            return None
    return prefix


def _add_rows(given: Given, forms: _Forms, strays: list[Fault]) -> None:
    *outer, (key, number_name) = [(s.key, layout.row_number(s).name) for s in given.layout.segments]
    held: dict[tuple[_Form, str], list[Row]] = defaultdict(list)
    for row in given.table.rows:
        form = forms.find(given, row)
        if isinstance(form, list):
            strays += form
            continue
        if not form.study_id:
            row.faults.pop("study_id", None)  # It is reported once, in the form's own row.
        if (prefix := _holder(given, row, form, outer)) is not None:
            held[form, prefix].append(row)
    for (form, prefix), rows in held.items():
        listed: list[dict[str, Any]] = form.parts[prefix][0].setdefault(key, [])
        for number, row in given.numbered(rows, number_name, form.faults).items():
            values, path = given.values(row), f"{prefix}{key}.{number}."
            if permanent := row.values.get("row_id"):
                values["id"] = permanent
            # Blank rows fill the gaps, so that a path has the file's own numbers.
            listed += [*({} for _ in range(number - len(listed) - 1)), values]
            form.parts[path] = (values, given, row.number)
            if row.faults:
                form.faults += given.faults(row, path)


def join(
    tables: Sequence[layout.Table], given: Mapping[str, Given], strays: list[Fault]
) -> list[Incoming]:
    """`tables` are one form's, each after its parent. A row that has no form goes to `strays`."""
    own = given.get(tables[0].name)
    forms, found, absent = _Forms(tables[0].name), [], _absent(tables, given)
    for row in own.table.rows if own else ():
        assert own
        document = _document(own, row)
        form = _Form(study_id(row), own.faults(row, ""), {"": (document, own, row.number)})
        forms.add(own, row, form)
        found.append(Incoming(document, own.place(row.number), form.locate, form.faults, absent))
    for table in tables[1:]:
        rows = given.get(table.name)
        if rows and table.parent in given:
            _add_rows(rows, forms, strays)
        elif rows and rows.table.rows:
            message = f"Its rows belong to the table {table.parent}. Give the two together."
            strays.append(Fault(Place(rows.table.place), message))
    return found
