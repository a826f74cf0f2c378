"""Read a form document into answers, and write answers as the canonical document."""

import re
from collections.abc import Mapping
from typing import Any
from uuid import UUID

from uitn.crf.answers import Answers
from uitn.crf.codes import STRUCK
from uitn.crf.findings import Finding, Severity
from uitn.crf.items import MOST_ROWS, Item, Segment
from uitn.crf.layout import Layout
from uitn.crf.rules import Rule, RuleSet
from uitn.crf.typed import Document, as_text
from uitn.crf.unreadable import Unreadable, quoted

rules = RuleSet()
UNREADABLE = rules.built_in(
    "unreadable",
    Severity.REFUSED,
    "A value can be read as its item's kind, and is within that item's codes or range.",
    "Value cannot be read",
)
UNKNOWN_ITEM = rules.built_in(
    "unknown-item", Severity.REFUSED, "Every key is an item of the form.", "Item is not on the form"
)
TOO_MANY_ROWS = rules.built_in(
    "too-many-rows",
    Severity.REFUSED,
    f"A diary has at most 7 days, and any other segment at most {MOST_ROWS} rows.",
    "Too many rows",
)

ENVELOPE = ("form", "record", "participant")
# Blank rows count in paths but not against a segment's limit, so they have a limit of their own.
MOST_TYPED_ROWS = 2 * MOST_ROWS
_MOST_UNKNOWN_KEYS = 20
_CANONICAL_ID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def read_document(layout: Layout, document: Mapping[str, Any]) -> tuple[Answers, list[Finding]]:
    """All that is readable in a document, and a refusal for everything else."""
    form = Answers(layout.root)
    refusals: list[Finding] = []
    _read_group(form, document, ENVELOPE, refusals)
    return form, refusals


def _read_group(
    answers: Answers, typed: Mapping[str, Any], passing: tuple[str, ...], refusals: list[Finding]
) -> None:
    members = answers.group.by_key
    unknown = 0
    for key, given in typed.items():
        member = members.get(key)
        if isinstance(member, Item):
            if given != "":
                _read_item(answers, member, given, refusals)
        elif member:
            _read_rows(answers, member, given, refusals)
        elif key not in passing and unknown < _MOST_UNKNOWN_KEYS:
            unknown += 1
            text = "this form has no such item here. Check its spelling and capitals."
            refusals.append(UNKNOWN_ITEM.found(Finding(answers, quoted(key)[1:-1], text)))


def _read_item(answers: Answers, item: Item, given: object, refusals: list[Finding]) -> None:
    try:
        text = as_text(given)
        if not text:
            return
        value = item.read(text)
    except Unreadable as cause:
        answers.refused.add(item.name)
        shown = quoted(given.strip() if isinstance(given, str) else _brief(given))
        refusals.append(UNREADABLE.found(answers.flag(item.name, f"{shown} {cause}")))
        return
    if value is not None:
        answers.stored[item.name] = value


def _brief(given: object) -> object:
    if isinstance(given, list | dict):
        return "[…]" if isinstance(given, list) else "{…}"
    return "…" if isinstance(given, int) and given.bit_length() > 128 else given


def _is_blank(row: object) -> bool:
    if isinstance(row, dict):
        for key, value in row.items():  # noqa: SIM110 (a generator for each row is slower)
            if key != "id" and not _is_blank_value(value):
                return False
        return True
    return row is None or (isinstance(row, str) and not row.strip())


def _is_blank_value(value: object) -> bool:
    if isinstance(value, list):
        return all(row is None or (isinstance(row, dict) and _is_bare(row)) for row in value)
    return value is None or (isinstance(value, str) and not value.strip())


def _is_bare(row: dict[str, Any]) -> bool:
    return not any(isinstance(value, list) for value in row.values()) and _is_blank(row)


def _read_rows(answers: Answers, segment: Segment, given: object, refusals: list[Finding]) -> None:
    def refuse(text: str, rule: Rule = UNREADABLE) -> None:
        answers.refused.add(segment.name)
        refusals.append(rule.found(answers.flag(segment.name, text)))

    if not isinstance(given, list):
        if not _is_blank_value(given):
            refuse("this must be a list of rows.")
        return
    rows = [(position, row) for position, row in enumerate(given, 1) if not _is_blank(row)]
    if len(rows) > segment.most or (rows and rows[-1][0] > MOST_TYPED_ROWS):
        refuse(f"there are more rows than the limit of {segment.most}.", TOO_MANY_ROWS)
        return
    if strays := [position for position, row in rows if not isinstance(row, dict)]:
        refuse(f"row {strays[0]} is not a set of items and their values.")
    for position, typed in rows:
        if isinstance(typed, dict):
            row = answers.add_row(segment, position)
            row.id = read_id(typed.get("id"))
            _read_group(row, typed, ("id",), refusals)
            said = any(value != STRUCK for value in row.stored.values())
            if not (said or row.refused or any(row.children.values())):
                answers.children[segment.name].pop()  # It held only strikes, which mean blank.


def read_id(given: object) -> str:
    """A permanent id. Anything else names no stored row, and so counts as no id."""
    if isinstance(given, str) and _CANONICAL_ID.fullmatch(given):
        return given
    try:
        return str(UUID(given)) if given and isinstance(given, str) else ""
    except ValueError:
        return ""


def canonical_values(answers: Answers, *, ids: bool = False) -> Document:
    document: Document = {"id": answers.id} if ids and answers.parent else {}
    stored = answers.stored
    for member in answers.group.members:
        if isinstance(member, Item):
            if member.name in stored:
                document[member.key] = member.canonical(stored[member.name])
        elif rows := answers.children[member.name]:
            document[member.key] = [canonical_values(row, ids=ids) for row in rows]
    return document


def canonical_document(code: str, form: Answers, *, ids: bool = False) -> Document:
    return {"form": code, **canonical_values(form, ids=ids)}


def shown_values(form: Answers) -> dict[str, str]:
    """Values under their paths as the paper would have them, with the ids of rows."""
    shown = {}
    for answers in form.walk():
        prefix = answers.prefix
        if prefix:
            shown[f"{prefix}id"] = answers.id
        for item in answers.group.items:
            if item.name in answers.stored:
                shown[prefix + item.key] = item.show(answers.stored[item.name])
    return shown
