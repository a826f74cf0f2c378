"""A change in words, as a line of JSON, and as a row of a spreadsheet."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from uitn.crf import catalogue
from uitn.crf.codes import STRUCK
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS
from uitn.crf.items import Group, Item
from uitn.crf.numbering import on_paper
from uitn.crf.unreadable import Unreadable
from uitn.freezes.changes import COLUMNS, KINDS, Change
from uitn.records.models import Record

_DETAILS = {
    "study_id": "Study ID",
    "trial": "Trial",
    "site": "Site",
    "screened_before_as": "Screened before as",
    MEDICATIONS: "Discharge medications",
}


class Shown(NamedTuple):
    change: Change
    kind: str
    item: str
    old: str
    new: str
    at: datetime | None

    @property
    def states(self) -> list[str]:
        return _states(self.change)


def _states(added: Change) -> list[str]:
    """A new form's status and eligibility, or a new participant's eligibility."""
    new = added["new"]
    about = new["record"].values() if added["form"] else [new["standing"]]
    return [each for each in about if isinstance(each, str)]


def _value(value: Any, item: Item | None = None) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return ", ".join(
            f"{each['name']} ({each['kind']})" if isinstance(each, dict) else str(each)
            for each in value
        )
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".")
    if item:
        with suppress(Unreadable):  # Its code list may have changed since.
            read = item.read(str(value))
            return " ".join(filter(None, (item.show(read), item.meaning(read))))
    return str(value)


def _row(values: dict[str, Any] | None, group: Group) -> str:
    said = []
    for key, value in (values or {}).items():
        if value == STRUCK:
            continue
        member = group.by_key.get(key)
        shown = _value(value, member) if isinstance(member, Item) else len(value)
        said.append(f"{member.label if member else key}: {shown}")
    return "; ".join(said)


def _in_a_form(change: Change, record: Record | None) -> tuple[str, str, str]:
    layout = record.layout if record else catalogue.forms[change["form"]].layout()
    group, sides = layout.root, (change["old"], change["new"])
    steps, words = iter(change["path"].split(".")), list[str]()
    for key in steps:
        member = group.by_key[key]
        if isinstance(member, Item):
            printed = on_paper(member.number, change["path"])
            label = " ".join(dict.fromkeys(filter(None, (printed, member.label))))
            return ", ".join([*words, label]), _value(sides[0], member), _value(sides[1], member)
        if (number := next(steps, None)) is None:
            return ", ".join([*words, member.label]), _value(sides[0]), _value(sides[1])
        words.append(f"{member.row_label} {number}")
        group = member.group
    return ", ".join(words), _row(sides[0], group), _row(sides[1], group)


def _words(change: Change, record: Record | None) -> tuple[str, str, str]:
    kind, path, old, new = (change[key] for key in ("change", "path", "old", "new"))
    if kind == "added":
        return "the form" if change["form"] else "the participant", "", ", ".join(_states(change))
    if kind == "measure":
        labels = {each.key: f"{each.label} ({each.unit})" for each in catalogue.measures()}
        return labels.get(path, path), _value(old), _value(new)
    if change["form"] and path:
        return _in_a_form(change, record)
    item = FACT_ITEMS.get(path)
    label = item.label if item else _DETAILS.get(path, path or "")
    return label, _value(old, item), _value(new, item)


def shown(change: Change, record: Record | None = None) -> Shown:
    """Given its form, it has the labels and code lists that the form was keyed under."""
    item, old, new = _words(change, record)
    at = change["at"] and datetime.fromisoformat(change["at"])
    return Shown(change, KINDS[change["change"]], item[:1].upper() + item[1:], old, new, at)


def rows(changes: Iterable[Change]) -> Iterator[list[object]]:
    for change in changes:
        cells = (change[column] for column in COLUMNS)
        yield [
            json.dumps(cell, ensure_ascii=False) if isinstance(cell, dict | list) else cell
            for cell in cells
        ]


def as_file(changes: Iterable[Change]) -> IO[bytes]:
    """A line of JSON for each. It is deleted when closed."""
    file = TemporaryFile()  # noqa: SIM115 (the caller closes it)
    file.writelines(json.dumps(change).encode() + b"\n" for change in changes)
    file.seek(0)
    return file
