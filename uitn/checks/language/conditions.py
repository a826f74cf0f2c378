"""From a condition's text to a term that can be worked out, or to a fault with its place."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from uitn.checks.language import functions, names, operators
from uitn.checks.language.frames import MEDICATIONS, Term, Type
from uitn.checks.language.names import Named, Scope
from uitn.checks.language.syntax import Faulty, parse, span_of
from uitn.crf import dates, times
from uitn.crf.unreadable import Unreadable, quoted

if TYPE_CHECKING:
    from uitn.checks.language.syntax import Node

_DEEPEST_AGGREGATE, _MOST_DIGITS = 2, 30
_USAGE = {
    "blank": "blank(B4)",
    "missing": "missing(B4)",
    "count": "count(D) or count(D, pads > 2)",
    **{name: f"{name}(D.events.voided)" for name in functions.SUMMARIES},
    "date": 'date("2005-03-15")',
    "time": 'time("7:25 AM")',
}


@dataclass(frozen=True)
class Condition:
    term: Term
    read: dict[str, Term]  # the items and aggregates in it, by the text that stands for each
    other_forms: set[str]


def compile_condition(text: str, scope: Scope, *, strict: bool = True) -> Condition:
    """Without `strict`, a code need not be in its item's list, which may have changed since."""
    reader = _Reader(text, scope, strict)
    return Condition(reader.condition(parse(text)), reader.read, reader.other_forms)


@contextmanager
def _at(node: Node) -> Iterator[None]:
    try:
        yield
    except Faulty as fault:
        raise Faulty(fault.cause, fault.span or span_of(node)) from None


@dataclass
class _Reader:
    """It has a method for each kind of node."""

    source: str
    scope: Scope
    strict: bool
    depth: int = 0  # of aggregates
    read: dict[str, Term] = field(default_factory=dict)
    other_forms: set[str] = field(default_factory=set)

    def term(self, node: Node) -> Term:
        with _at(node):
            term: Term = getattr(self, f"_{node.data}")(*node.children)
        if node.data == "name" or (node.data == "call" and term.type is not Type.CONDITION):
            self._note(node, term)
        return term

    def _note(self, node: Node, term: Term) -> None:
        if term.constant is None and not self.depth:
            self.read.setdefault(self._written(node), term)

    def _written(self, node: Node) -> str:
        return self.source[slice(*span_of(node))]

    def condition(self, node: Node) -> Term:
        term = self.term(node)
        if term.type is not Type.CONDITION:
            said = f"{quoted(self._written(node))} is {term.type}, not a condition."
            raise Faulty(f"{said} Compare it with something, as in B4 > 100.", span_of(node))
        return term

    def _any(self, *nodes: Node) -> Term:
        terms = [self.condition(node) for node in nodes]
        for at, node in enumerate(nodes):
            if node.data == "all":
                terms[at] = replace(terms[at], words=f"({terms[at].words})")
        return operators.logic("or", terms)

    def _all(self, *nodes: Node) -> Term:
        return operators.logic("and", [self.condition(node) for node in nodes])

    def _denial(self, *parts: Any) -> Term:
        term = self.condition(parts[-1])
        words = term.words if parts[-1].data == "brackets" else f"({term.words})"
        return term if len(parts) % 2 else operators.denied(term, f"it is not so that {words}")

    def _comparison(self, first: Node, sign: str, second: Node) -> Term:
        left, right = self.term(first), self.term(second)
        if sign in ("=", "!=", "<>"):
            with _at(first):
                left = operators.as_answer(left, right, strict=self.strict)
            with _at(second):
                right = operators.as_answer(right, left, strict=self.strict)
        operators.require_alike(left, right)
        return operators.comparison(left, str(sign), right)

    def _among(self, first: Node, *parts: Any) -> Term:
        left, choices, denied = self.term(first), [], isinstance(parts[0], str)
        for node in parts[denied:]:
            with _at(node):
                choices.append(operators.as_answer(self.term(node), left, strict=self.strict))
                operators.require_alike(left, choices[-1])
        term = operators.among(left, choices)
        return operators.denied(term, f"it is not so that ({term.words})") if denied else term

    def _total(self, *parts: Any) -> Term:
        terms, signs = [self.term(node) for node in parts[::2]], parts[1::2]
        kind = terms[0].type
        for sign, term in zip(signs, terms[1:], strict=True):
            try:
                kind = operators.result_of(kind, str(sign), term.type)
            except Faulty as fault:
                raise Faulty(fault.cause, (sign.start_pos, sign.end_pos)) from None
        return operators.arithmetic(kind, terms, list(map(str, signs)))

    _product = _total

    def _negative(self, *parts: Any) -> Term:
        term = self.term(parts[-1])
        if term.type is not Type.NUMBER:
            raise Faulty(f"Only a number can be negative, and this is {term.type}. Take out the -.")
        return term if len(parts) % 2 else operators.negative(term)

    def _brackets(self, node: Node) -> Term:
        term = self.term(node)
        return replace(term, words=f"({term.words})")

    def _number(self, digits: str) -> Term:
        if len(digits) > _MOST_DIGITS:
            raise Faulty(f"A number may have {_MOST_DIGITS} digits. Shorten this one.")
        value = Fraction(str(digits))
        whole = value.denominator == 1
        return operators.constant(Type.NUMBER, int(value) if whole else value, str(digits))

    def _text(self, written: str) -> Term:
        text = written[1:-1].replace('""', '"')
        return operators.constant(Type.TEXT, names.comparable_text(text), f"“{text}”")

    def _name(self, name: str) -> Term:
        term, other_form = names.value_at(self.scope, str(name))
        self.other_forms.update(filter(None, [other_form]))
        return term

    def _call(self, name: str, *given: Node) -> Term:
        function = name.lower()
        if function not in _USAGE:
            said = f"{quoted(str(name))} is not a function."
            raise Faulty(f"{said} {names.nearest(name, [*_USAGE])} There are: {', '.join(_USAGE)}.")
        wanted = "text" if function in ("date", "time") else "name"
        misused = Faulty(f"Write {function} as in {_USAGE[function]}.")
        if not 1 <= len(given) <= 1 + (function == "count"):
            raise misused
        if function == "missing":
            return functions.missing(self.term(given[0]))
        if function == "blank":
            return self._blank(given[0])
        if given[0].data != wanted:
            raise misused
        if wanted == "text":
            return _moment(function, str(given[0].children[0])[1:-1])
        return self._aggregate(function, *given)

    def _rows(self, node: Node) -> Named:
        with _at(node):
            named = names.look_up(self.scope, str(node.children[0]))
        self.other_forms.update(filter(None, [named.other_form]))
        return named

    def _blank(self, node: Node) -> Term:
        if node.data == "name" and node.children[0] == MEDICATIONS:  # a fact, so it can be absent
            self._note(node, count := functions.count(self._rows(node), None))
            return functions.blank(count)
        term = self.term(node)
        if term.type is Type.CONDITION:
            raise Faulty("A condition cannot be blank. Name an item, as in blank(B4).")
        return functions.blank(term)

    def _aggregate(self, function: str, node: Node, where: Node | None = None) -> Term:
        if self.depth >= _DEEPEST_AGGREGATE:
            said = f"Aggregates, such as count and sum, may be {_DEEPEST_AGGREGATE} deep."
            raise Faulty(f"{said} Put the check on an item of the outer rows.")
        named = self._rows(node)
        if named.rows is None or (named.term is None) != (function == "count"):
            takes = "rows" if function == "count" else "an item of some rows"
            raise Faulty(f"{function} takes {takes}, as in {_USAGE[function]}.", span_of(node))
        if function != "count":
            return functions.summary(function, named)
        inner = replace(self, scope=named.rows, depth=self.depth + 1)
        return functions.count(named, inner.condition(where) if where else None)


def _moment(function: str, text: str) -> Term:
    try:
        if function == "time":
            minutes = times.read_time(text)
            return operators.constant(Type.TIME, minutes, times.show_time(minutes))
        day = dates.read_date(text)
        return operators.constant(Type.DATE, day.toordinal(), dates.show_date(day))
    except Unreadable as cause:
        raise Faulty(f"{quoted(text)} {cause}") from None
