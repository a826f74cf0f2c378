"""What a name stands for, where it is written."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from uitn.checks.language.frames import MEDICATION, MEDICATIONS, Column, Frame, Level, Term, Type
from uitn.checks.language.syntax import Faulty
from uitn.crf import catalogue, dates
from uitn.crf.catalogue import FormSpec
from uitn.crf.characters import plain_words
from uitn.crf.codes import MEANINGS
from uitn.crf.facts import FACT_ITEMS
from uitn.crf.items import Group, Item, Member, Segment
from uitn.crf.layout import Layout
from uitn.crf.measures import Measure
from uitn.crf.unreadable import quoted

Layouts = tuple[Layout, ...]  # as the study words its forms, which decides labels and codes
REFUSED = object()  # in a keyed column, for typing that could not be read
_TYPES = {"date": Type.DATE, "approximate": Type.DATE, "time": Type.TIME}
_TYPES |= dict.fromkeys(("id", "initials", "text", "visit", "written"), Type.TEXT)


def _root(spec: FormSpec, layouts: Layouts) -> Group:
    return next((each for each in layouts if each.code == spec.code), spec.layout()).root


def type_of(item: Item) -> Type:
    return _TYPES.get(item.kind.name, Type.NUMBER)


@lru_cache(maxsize=1024)
def comparable_text(text: str) -> str:
    return plain_words(text).casefold()


def _day(value: date | str) -> int | None:
    first, last = dates.span(value)
    return first.toordinal() if first == last else None


_COMPARABLE: dict[Type, Callable[[Any], Any]] = {Type.DATE: _day, Type.TEXT: comparable_text}


def _item_term(item: Item, level: Level, key: object, read: Callable[[Frame], Column]) -> Term:
    kind = type_of(item)
    comparable = _COMPARABLE.get(kind)

    def keyed(frame: Frame) -> Column:
        return frame.once(("keyed", key), lambda: read(frame))

    def known(frame: Frame) -> Column:
        values = [None if v is REFUSED or v in MEANINGS else v for v in keyed(frame)]
        return [v if v is None else comparable(v) for v in values] if comparable else values

    words = f"“{item.label}”" + (f" ({item.key})" if item.key[0].isupper() else "")
    as_keyed = Term(kind, level, keyed, words)
    return Term(kind, level, lambda f: f.once(key, lambda: known(f)), words, item, as_keyed)


def _column(item: Item, level: Level) -> Term:
    name = item.name

    def read(frame: Frame) -> Column:
        return [REFUSED if name in row.refused else row.usable[name] for row in frame.rows(level)]

    return _item_term(item, level, ("item", level, name), read)


def _fact(item: Item) -> Term:
    term = _item_term(item, (), ("fact", item.key), lambda f: [getattr(f.context.facts, item.key)])
    return replace(term, words=f"the participant's {term.words}")


def _measure(measure: Measure, level: Level) -> Term:
    def values(frame: Frame) -> Column:
        return frame.once((level, measure.key), lambda: list(map(measure.of, frame.rows(level))))

    return Term(Type.NUMBER, level, values, f"“{measure.label}” ({measure.unit})")


def _of_other_form(term: Term) -> Term:
    """One value for the form that is being checked, whether or not she has the other."""
    words = f"{term.words} on the latest complete {term.level[0]}"
    keyed = term.keyed and _of_other_form(term.keyed)
    return Term(term.type, (), lambda f: term.values(f) or [None], words, term.item, keyed)


@dataclass(frozen=True)
class Scope:
    """A row, or a form, and through `outer` those around it."""

    spec: FormSpec  # of the check
    group: Group
    level: Level = ()
    outer: Scope | None = None
    noun: str = "form"
    layouts: Layouts = ()

    @classmethod
    def of(cls, spec: FormSpec, layouts: Layouts = ()) -> Scope:
        return cls(spec, _root(spec, layouts), layouts=layouts)

    def within(self, step: str, group: Group, noun: str) -> Scope:
        return Scope(self.spec, group, (*self.level, step), self, noun)

    def rows_of(self, segment: Segment) -> Scope:
        return self.within(segment.name, segment.group, segment.row_label)

    def paths(self, prefix: str = "") -> Iterator[tuple[str, Scope, Member]]:
        """All that is here or in rows below, each with the scope that holds it."""
        for member in self.group.members:
            yield prefix + member.key, self, member
            if isinstance(member, Segment):
                yield from self.rows_of(member).paths(f"{prefix}{member.key}.")


@dataclass(frozen=True)
class Named:
    """A value, some rows, or an item of some rows."""

    label: str
    term: Term | None = None  # none for rows
    rows: Scope | None = None  # none for a single value
    start: Level = ()  # where the way to the rows begins
    other_form: str = ""
    words: str = ""  # for the rows


def _members(start: Scope, prefix: str = "", code: str = "") -> Iterator[tuple[str, Named]]:
    begins = () if code else start.level
    whose = f"the latest complete {code}" if code else f"the {start.noun}"
    for path, holder, member in start.paths(prefix):
        if isinstance(member, Segment):
            rows, words = holder.rows_of(member), f"“{member.label}” in {whose}"
            yield path, Named(member.label, None, rows, begins, code, words)
        elif holder is not start:
            term = _column(member, holder.level)
            yield path, Named(member.label, term, holder, begins, code, f"in {whose}")
        else:
            term = _column(member, holder.level)
            yield path, Named(member.label, _of_other_form(term) if code else term, other_form=code)


def _beyond(root: Scope) -> Iterator[tuple[str, Named]]:
    for item in FACT_ITEMS.values():
        yield f"participant.{item.key}", Named(item.label, _fact(item))
    medications, label = root.within(MEDICATIONS, MEDICATION, "medication"), "Discharge medications"
    yield MEDICATIONS, Named(label, rows=medications, words=f"“{label}”")
    for measure in root.spec.measures:
        yield f"measures.{measure.key}", Named(measure.label, _measure(measure, ()))
    for code, spec in catalogue.forms.items():
        if spec is root.spec and not spec.repeat_key:
            continue  # She has no other.
        yield from _members(root.within(code, _root(spec, root.layouts), code), f"{code}.", code)
        for measure in spec.measures:
            term = _of_other_form(_measure(measure, (code,)))
            yield f"{code}.measures.{measure.key}", Named(measure.label, term, other_form=code)


@lru_cache(maxsize=64)
def names_at(scope: Scope) -> dict[str, Named]:
    """Nearest first. Leave it unchanged."""
    if scope.outer is None:
        return dict(_members(scope)) | dict(_beyond(scope))
    own = dict(_members(scope))
    return own | {name: named for name, named in names_at(scope.outer).items() if name not in own}


def look_up(scope: Scope, name: str) -> Named:
    names = names_at(scope)
    if name in names:
        return names[name]
    for path, named in names.items():
        if path.endswith(f".{name}") and named.rows and not named.other_form:
            raise _out_of_reach(name, path, named)
    steps = name.split(".")
    if steps[0] == scope.spec.code and not scope.spec.repeat_key:
        raise Faulty(f"This check is on {steps[0]} itself, so leave out “{steps[0]}.”.")
    if any(step.isdigit() for step in steps):
        raise Faulty(f"{quoted(name)} has a row number. Leave it out: a check runs on each row.")
    raise Faulty(f"{quoted(name)} is not a name on {scope.spec.code}. {nearest(name, [*names])}")


def nearest(name: str, known: list[str]) -> str:
    spellings = {each.casefold(): each for each in reversed(known)}
    typed = name.casefold()[:80]
    longer = [each for each in reversed(spellings) if each.endswith(f".{typed}")]
    exact = [typed] if typed in spellings else longer
    close = exact[:1] or get_close_matches(typed, spellings, 3, cutoff=0.4)
    if not close:
        return "Choose one from the codebook."
    return f"Did you mean {' or '.join(spellings[each] for each in close)}?"


def _out_of_reach(name: str, path: str, named: Named) -> Faulty:
    if named.term is None:
        return Faulty(f"{quoted(name)} is rows, which have no value here. Write count({path}).")
    rows, _, key = path.rpartition(".")
    return Faulty(
        f"{quoted(name)} is in the rows of {rows}, which are not in reach here. Put the check on"
        f" an item of those rows, or write count({rows}, {key} ...) or max({path})."
    )


def value_at(scope: Scope, name: str) -> tuple[Term, str]:
    """The one value that a name stands for, and the code of the other form that holds it."""
    named = look_up(scope, name)
    # In a day, D.pads is that day's.
    in_reach = named.rows is None or named.rows.level == scope.level[: len(named.rows.level)]
    if named.term is None or not in_reach:
        raise _out_of_reach(name, name, named)
    return named.term, named.other_form
