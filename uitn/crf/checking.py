"""Run every rule of a form over its answers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from uitn.crf import common_rules, document, skips
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec, Verdict
from uitn.crf.facts import read_facts
from uitn.crf.findings import Finding, Severity, outcome
from uitn.crf.rules import Context, Rule
from uitn.crf.unreadable import quoted
from uitn.crf.wording import Wording

GENERAL_RULES = [*document.rules, *skips.rules, *common_rules.rules]


@dataclass(frozen=True)
class Reading:
    """A form's answers with its skips applied, and the findings that need no context."""

    spec: FormSpec
    answers: Answers
    findings: list[Finding]


@dataclass(frozen=True)
class Checked(Reading):
    verdict: Verdict | None

    @property
    def refused(self) -> bool:
        return any(finding.severity == Severity.REFUSED for finding in self.findings)

    def as_data(self) -> dict[str, Any]:
        measures = self.spec.measured(self.answers)
        return {
            "form": self.spec.code,
            "outcome": outcome(self.findings),
            "eligibility": self.verdict.eligibility.value if self.verdict else None,
            "values": document.canonical_document(self.spec.code, self.answers),
            "findings": [finding.as_data() for finding in self.findings],
            **({"measures": measures} if measures else {}),
        }


def rules_of(spec: FormSpec) -> list[Rule]:
    return [*GENERAL_RULES, *spec.rules]


def read(spec: FormSpec, typed: Mapping[str, Any], wording: Wording | None = None) -> Reading:
    answers, refusals = document.read_document(spec.layout(wording), typed)
    return Reading(spec, answers, refusals + skips.apply_skips(answers))


def check(reading: Reading, context: Context) -> Checked:
    spec, form = reading.spec, reading.answers
    findings = reading.findings + [
        rule.found(finding)
        for rule in (*rules_of(spec), *context.checks.get(spec.code, ()))
        if rule.check
        for finding in rule.check(form, context)
    ]
    findings.sort(key=lambda finding: finding.answers.order(finding.key))
    verdict = spec.verdict(form, context.facts) if spec.verdict else None
    return Checked(spec, form, findings, verdict)


def check_alone(spec: FormSpec, typed: Mapping[str, Any], context: Context) -> Checked:
    """Check a document without a database, against the facts that it carries."""
    reading = read(spec, typed)
    given = typed.get("participant") or {}
    if isinstance(given, dict):
        facts, faults = read_facts(given)
        context = replace(context, facts=facts)
        faults = {f"participant.{quoted(key)[1:-1]}": text for key, text in faults.items()}
    else:
        faults = {"participant": "this must be a set of facts and their values."}
    for key, text in faults.items():
        reading.findings.append(document.UNREADABLE.found(Finding(reading.answers, key, text)))
    return check(reading, context)
