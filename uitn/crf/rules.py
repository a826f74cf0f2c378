"""The vocabulary of rules: small pure functions with stable names, that yield findings."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import date

from uitn.crf.answers import Answers
from uitn.crf.facts import Facts
from uitn.crf.findings import Finding, Severity
from uitn.crf.settings import Values
from uitn.crf.staff import Staffing

Findings = Iterator[Finding]


@dataclass(frozen=True)
class OtherForm:
    """Another live form of the same participant."""

    code: str
    answers: Answers
    complete: bool
    keyed_earlier: bool = True


@dataclass(frozen=True)
class Context:
    """All that a rule may know beyond its form. With no database, that is the first two."""

    today: date
    facts: Facts = field(default_factory=Facts)
    study_id: str | None = None
    trial: str | None = None
    others: Sequence[OtherForm] | None = None
    staffing: Staffing | None = None
    before: Answers | None = None  # the form as it is stored
    raised: Set[tuple[str, str]] = frozenset()  # its stored findings, by rule and row id
    settings: Values = field(default_factory=dict)
    checks: Mapping[str, Sequence[Rule]] = field(default_factory=dict)  # the study's own, by form

    def other_forms(self, code: str) -> list[OtherForm]:
        return [other for other in self.others or () if other.code == code]


Check = Callable[[Answers, Context], Findings]


@dataclass(frozen=True)
class Rule:
    name: str
    severity: Severity
    description: str
    check: Check | None = None  # None for the rules that reading a document applies
    bears_on_verdict: bool = True
    title: str = ""  # what is wrong, in a few words for people
    other_forms: frozenset[str] = frozenset()  # the codes of those that a study's check reads

    def found(self, finding: Finding) -> Finding:
        finding.rule = self.name
        finding.severity = finding.severity or self.severity
        return finding


class RuleSet(list[Rule]):
    """Collects rules. A rule's docstring is its entry in the manual and the codebook."""

    def rule(
        self, name: str, severity: Severity, title: str = "", *, bears_on_verdict: bool = True
    ) -> Callable[[Check], Check]:
        def collect(check: Check) -> Check:
            description = " ".join((inspect.getdoc(check) or "").split())
            self.append(Rule(name, severity, description, check, bears_on_verdict, title))
            return check

        return collect

    def refuse(self, name: str, title: str = "") -> Callable[[Check], Check]:
        return self.rule(name, Severity.REFUSED, title)

    def error(
        self, name: str, title: str = "", *, bears_on_verdict: bool = True
    ) -> Callable[[Check], Check]:
        return self.rule(name, Severity.ERROR, title, bears_on_verdict=bears_on_verdict)

    def warning(self, name: str, title: str = "") -> Callable[[Check], Check]:
        return self.rule(name, Severity.WARNING, title)

    def pending(self, name: str, title: str = "") -> Callable[[Check], Check]:
        return self.rule(name, Severity.PENDING, title)

    def built_in(self, name: str, severity: Severity, description: str, title: str = "") -> Rule:
        self.append(Rule(name, severity, description, title=title))
        return self[-1]


def in_order(form: Answers, earlier: str, later: str, *, at: str) -> Findings:
    """The date in one item is not after the date in another."""
    first, second = form.known(earlier), form.known(later)
    if first and second and first > second:
        other, word = (later, "after") if at == earlier else (earlier, "before")
        yield form.flag(
            at,
            f"{form.shown(at)} is {word} {form.number(other)}, {form.shown(other)}"
            f" ({form.group.item(other).label.lower()}). Check both dates.",
            first,
            second,
        )


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
