"""`blank` and `missing`, and the functions over rows."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from uitn.checks.language.frames import Column, Frame, Term, Type
from uitn.checks.language.names import Named
from uitn.checks.language.syntax import Faulty
from uitn.crf.codes import MISSING

SUMMARIES: dict[str, tuple[Callable[[Column], Any], str]] = {
    "sum": (sum, "the sum of"),
    "min": (min, "the least"),
    "max": (max, "the greatest"),
    "mean": (lambda values: Fraction(sum(values), len(values)), "the mean of"),
}


def _is(term: Term, value: object, words: str) -> Term:
    keyed = term.keyed or term

    def values(frame: Frame) -> Column:
        return [each == value for each in keyed.values(frame)]

    return Term(Type.CONDITION, term.level, values, f"{term.words} {words}")


def blank(term: Term) -> Term:
    return _is(term, None, "is blank")


def missing(term: Term) -> Term:
    if term.item is None:
        raise Faulty("Only an item can be coded -9. Name one, or use blank.")
    return _is(term, MISSING, "is coded missing (-9)")


def count(named: Named, condition: Term | None) -> Term:
    assert named.rows
    level, start = named.rows.level, named.start

    def values(frame: Frame) -> Column:
        counts: Column = [0] * len(frame.rows(start))
        holders = frame.holders(level, start)
        if condition:
            met = frame.spread(condition, level)
            holders = [at for at, true in zip(holders, met, strict=True) if true]
        for at in holders:
            counts[at] += 1
        for at in frame.uncountable(level, start):
            counts[at] = None
        return counts

    where = f" (counting those where {condition.words})" if condition else ""
    return Term(Type.NUMBER, start, values, f"the number of {named.words}{where}")


def summary(function: str, named: Named) -> Term:
    term, start = named.term, named.start
    assert term
    if term.type is Type.TEXT or (function == "sum" and term.type is not Type.NUMBER):
        raise Faulty(f"{term.words} is {term.type}, which has no {function}. Use count.")
    summarize, words = SUMMARIES[function]

    def values(frame: Frame) -> Column:
        known: list[Column] = [[] for _ in frame.rows(start)]
        for at, value in zip(frame.holders(term.level, start), term.values(frame), strict=True):
            if value is not None:
                known[at].append(value)
        return [summarize(each) if each else None for each in known]

    return Term(term.type, start, values, f"{words} {term.words} {named.words}")
