"""A check as its table has it, what can be wrong with one, and the rule that it becomes."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass
from datetime import date
from functools import partial
from typing import Any

from uitn.checks.language.conditions import compile_condition
from uitn.checks.language.messages import compile_message
from uitn.checks.language.names import Layouts, Scope, nearest
from uitn.checks.language.rules import Compiled
from uitn.checks.language.syntax import MOST_CHARACTERS, Faulty
from uitn.crf import catalogue, kinds
from uitn.crf.characters import plain
from uitn.crf.checking import rules_of
from uitn.crf.dates import FIRST_YEAR
from uitn.crf.findings import Severity
from uitn.crf.items import Member
from uitn.crf.rules import Rule
from uitn.crf.typed import as_text
from uitn.crf.unreadable import Unreadable, quoted

COLUMNS = ("name", "title", "form", "item", "severity", "when", "message", "from")
SEVERITIES = (Severity.ERROR, Severity.WARNING, Severity.PENDING)
MOST_CHECKS = 500
TOO_MANY = f"A study may have {MOST_CHECKS} checks. Retire one, or leave this one out."
_LONGEST = {"name": 40, "title": 200, "message": MOST_CHARACTERS}


@dataclass(frozen=True)
class Definition:
    name: str
    title: str
    form: str
    item: str
    severity: str
    when: str
    message: str
    since: date | None = None

    def as_row(self) -> dict[str, str]:
        return {key: str(value or "") for key, value in zip(COLUMNS, astuple(self), strict=True)}

    def compiled(self, layouts: Layouts = ()) -> Compiled:
        scope, member = place_of(self.form, self.item, layouts)
        condition = compile_condition(plain(self.when), scope, strict=False)
        return Compiled(scope, member, condition, compile_message(self.message, scope), self.since)

    def rule(self, layouts: Layouts = ()) -> Rule:
        check = self.compiled(layouts)
        since = f", on forms from {kinds.DATE.show(self.since)} on" if self.since else ""
        return Rule(
            self.name,
            Severity(self.severity),
            f"The study's own check. It flags {self.item} where {check.condition.term.words}"
            f"{since}. As written: {self.when}",
            check,
            bears_on_verdict=False,
            title=self.title,
            other_forms=check.other_forms,
        )


class Unsound(Exception):
    """`faults` has what is wrong, by column."""

    def __init__(self, faults: dict[str, Faulty]) -> None:
        self.faults = faults
        super().__init__(" ".join(f"{column}: {fault}" for column, fault in faults.items()))


def place_of(form: str, item: str, layouts: Layouts = ()) -> tuple[Scope, Member]:
    root = Scope.of(catalogue.forms[_form(form)], layouts)
    paths = {path: (scope, member) for path, scope, member in root.paths()}
    if item not in paths:
        said = f"{quoted(item)} is not an item of {form}. Give its path, with no row numbers."
        raise Faulty(f"{said} {nearest(item, [*paths])}")
    return paths[item]


def _name(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9-]+", text):
        raise Faulty(f"{quoted(text)} may have only lower-case letters, digits and hyphens.")
    if any(rule.name == text for spec in catalogue.forms.values() for rule in rules_of(spec)):
        raise Faulty(f"{quoted(text)} is the name of a built-in rule. Choose another.")
    return text


def _form(text: str) -> str:
    if (spec := catalogue.find(text)) is None:
        raise Faulty(f"{quoted(text)} is not a form. Use one of: {', '.join(catalogue.forms)}.")
    return spec.code


def _severity(text: str) -> str:
    if text.lower() not in SEVERITIES:
        said = f"{quoted(text)} is not a severity of a check, which refuses nothing."
        raise Faulty(f"{said} Use error, warning or pending.")
    return text.lower()


def _since(text: str) -> date:
    day = kinds.DATE.read(text)
    assert isinstance(day, date)
    if day.year < FIRST_YEAR:
        raise Unreadable(f"is before {FIRST_YEAR}. Check the year.")
    return day


_READERS: dict[str, Callable[[str], Any]] = {
    "name": _name,
    "title": lambda text: " ".join(text.split()),
    "form": _form,
    "severity": _severity,
    "from": _since,
}


def _cell(column: str, typed: object) -> Any:
    try:
        text = as_text(typed)
        if column == "when" and len(text) > MOST_CHARACTERS:
            return text  # The parser says so.
        if len(text) > _LONGEST.get(column, MOST_CHARACTERS):
            most = _LONGEST.get(column, MOST_CHARACTERS)
            raise Faulty(f"This may have {most:,} characters, and has {len(text):,}. Shorten it.")
        return _READERS.get(column, str)(str(kinds.TEXT.read(text))) if text else None
    except Faulty:
        raise
    except Unreadable as cause:
        raise Faulty(f"{quoted(typed)} {cause}") from None


def read_definition(
    typed: Mapping[str, object],
    layouts: Layouts = (),
    *,
    optional: Iterable[str] = (),
    strict: bool = True,
) -> Definition:
    """Raises `Unsound`, with every column's fault. `from` is always optional."""
    faults: dict[str, Faulty] = {}

    def attempt(column: str, work: Callable[..., Any], *given: Any) -> Any:
        try:
            return work(*given)
        except Faulty as fault:
            faults[column] = fault
            return None

    values = {column: attempt(column, _cell, column, typed.get(column)) for column in COLUMNS}
    for column in {*COLUMNS} - {"from", *optional, *faults}:
        if not values[column]:
            faults[column] = Faulty("This is blank. Fill it in.")
    form, item, when = values["form"], values["item"], values["when"]
    if place := form and item and attempt("item", place_of, form, item, layouts):
        if when:
            attempt("when", partial(compile_condition, strict=strict), plain(when), place[0])
        attempt("message", compile_message, values["message"] or "", place[0])
    if faults:
        raise Unsound({column: faults[column] for column in COLUMNS if column in faults})
    since = values.pop("from")
    return Definition(**{column: text or "" for column, text in values.items()}, since=since)
