"""Logic, comparisons and arithmetic, in which what is unknown stays unknown."""

import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from uitn.checks.language.frames import Column, Frame, Term, Type
from uitn.checks.language.names import comparable_text
from uitn.checks.language.syntax import Faulty
from uitn.crf import kinds
from uitn.crf.codes import MEANINGS, MISSING, NO_DATE
from uitn.crf.unreadable import Unreadable

_Join = Callable[[Column, Column], Column]


def _known(operate: Callable[[Any, Any], Any]) -> _Join:
    return lambda left, right: [
        None if x is None or y is None else operate(x, y) for x, y in zip(left, right, strict=True)
    ]


def _both(left: Column, right: Column) -> Column:
    return [y is not False and x and y for x, y in zip(left, right, strict=True)]


def _either(left: Column, right: Column) -> Column:
    return [y if y or x is False else x for x, y in zip(left, right, strict=True)]


_COMPARISONS = {
    "=": (_known(operator.eq), "is"),
    "!=": (_known(operator.ne), "is not"),
    "<>": (_known(operator.ne), "is not"),
    "<": (_known(operator.lt), "is less than"),
    "<=": (_known(operator.le), "is at most"),
    ">": (_known(operator.gt), "is more than"),
    ">=": (_known(operator.ge), "is at least"),
}
_IN_TIME = {"<": "is before", "<=": "is not after", ">": "is after", ">=": "is not before"}
_ARITHMETIC = {
    "+": (_known(operator.add), "plus"),
    "-": (_known(operator.sub), "minus"),
    "*": (_known(operator.mul), "times"),
    "/": (_known(lambda x, y: Fraction(x, y) if y else None), "divided by"),
}
_MOMENTS = (Type.DATE, Type.TIME)
_RESULTS = {(Type.NUMBER, sign, Type.NUMBER): Type.NUMBER for sign in _ARITHMETIC}
_RESULTS |= {(moment, sign, Type.NUMBER): moment for moment in _MOMENTS for sign in "+-"}
_RESULTS |= {(Type.NUMBER, "+", moment): moment for moment in _MOMENTS}
_RESULTS |= {(moment, "-", moment): Type.NUMBER for moment in _MOMENTS}
_EXAMPLES = {
    Type.NUMBER: "a number, with no quotation marks",
    Type.DATE: 'a date, such as date("2005-03-15")',
    Type.TIME: 'a time, such as time("7:25 AM")',
    Type.TEXT: 'text, such as "none"',
}


def constant(kind: Type, value: Any, words: str) -> Term:
    return Term(kind, (), lambda frame: [value], words, constant=value)


def _chain(kind: Type, terms: Sequence[Term], joins: Sequence[_Join], words: str) -> Term:
    level, first = max((term.level for term in terms), key=len), terms[0]
    steps = list(zip(joins, terms[1:], strict=True))

    def values(frame: Frame) -> Column:
        so_far = frame.spread(first, level)
        for join, term in steps:
            so_far = join(so_far, frame.spread(term, level))
        return so_far

    return Term(kind, level, values, words)


def logic(word: str, terms: Sequence[Term]) -> Term:
    joins = [_both if word == "and" else _either] * (len(terms) - 1)
    return _chain(Type.CONDITION, terms, joins, f" {word} ".join(term.words for term in terms))


def denied(term: Term, words: str) -> Term:
    def values(frame: Frame) -> Column:
        return [None if value is None else not value for value in term.values(frame)]

    return Term(Type.CONDITION, term.level, values, words)


def negative(term: Term) -> Term:
    words = f"-{term.words}"
    if term.constant is not None:
        return constant(Type.NUMBER, -term.constant, words)
    return _chain(Type.NUMBER, [constant(Type.NUMBER, 0, ""), term], [_ARITHMETIC["-"][0]], words)


def result_of(left: Type, sign: str, right: Type) -> Type:
    if (left, sign, right) not in _RESULTS:
        raise Faulty(
            f"There is no such thing as {left} {_ARITHMETIC[sign][1]} {right}. Use numbers, take a"
            " date from a date or a time from a time, or add days or minutes to one."
        )
    return _RESULTS[left, sign, right]


def arithmetic(kind: Type, terms: Sequence[Term], signs: Sequence[str]) -> Term:
    later = (f"{_ARITHMETIC[s][1]} {term.words}" for s, term in zip(signs, terms[1:], strict=True))
    joins = [_ARITHMETIC[sign][0] for sign in signs]
    return _chain(kind, terms, joins, " ".join([terms[0].words, *later]))


def as_answer(value: Term, to: Term, *, strict: bool) -> Term:
    """A value that an item is to equal, once it is known that the item can."""
    item, given = to.item, value.constant
    if item is None or given is None:
        return value
    if given == MISSING:
        raise Faulty(f"-9 never enters a comparison. Write missing({item.key}).")
    code = NO_DATE if value.type is Type.DATE and given == NO_DATE.toordinal() else given
    if code in MEANINGS and (value.type is not Type.DATE or code == NO_DATE):
        raise Faulty(
            f"{value.words} is a special code, which never enters a comparison."
            " Test the answer that leads to it, or use blank or missing."
        )
    if item.kind.codes and value.type is Type.NUMBER:
        if strict and given not in item.kind.codes:
            raise Faulty(f"{value.words} is not a code of {item.key}. Use: {item.kind.hint}.")
        if label := item.kind.codes.get(given):
            return replace(value, words=f"{value.words} ({label})")
    if item.kind is kinds.INITIALS and value.type is Type.TEXT:
        with suppress(Unreadable):
            return constant(Type.TEXT, comparable_text(str(item.kind.read(given))), value.words)
    return value


def require_alike(left: Term, right: Term) -> None:
    if Type.CONDITION in (left.type, right.type):
        raise Faulty("A condition cannot be compared. Use it alone, or with the word not.")
    if left.type is not right.type:
        lead = right if left.constant is not None else left
        raise Faulty(
            f"This compares {left.type} with {right.type}."
            f" Compare {lead.words} with {_EXAMPLES[lead.type]}."
        )


def comparison(left: Term, sign: str, right: Term) -> Term:
    join, words = _COMPARISONS[sign]
    words = _IN_TIME.get(sign, words) if left.type in _MOMENTS else words
    return _chain(Type.CONDITION, [left, right], [join], f"{left.words} {words} {right.words}")


def among(left: Term, choices: Sequence[Term]) -> Term:
    words = f"{left.words} is one of {', '.join(each.words for each in choices)}"
    constants = {each.constant for each in choices}
    if None in constants:
        level = max((term.level for term in (left, *choices)), key=len)

        def any_equal(frame: Frame) -> Column:
            own = frame.spread(left, level)  # once, or lists within lists would multiply the work
            found: Column = [False] * len(own)
            for each in choices:
                found = _either(found, _COMPARISONS["="][0](own, frame.spread(each, level)))
            return found

        return Term(Type.CONDITION, level, any_equal, words)

    def values(frame: Frame) -> Column:
        return [None if value is None else value in constants for value in left.values(frame)]

    return Term(Type.CONDITION, left.level, values, words)
