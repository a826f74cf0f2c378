"""What can be checked in tables without a database."""

from collections.abc import Iterator
from typing import Any

from uitn.crf import catalogue, checking
from uitn.crf.catalogue import Eligibility
from uitn.crf.document import UNREADABLE
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS, read_facts
from uitn.crf.findings import Severity
from uitn.crf.rules import Context
from uitn.crf.texts import without_id_separators
from uitn.crf.typed import Document
from uitn.importing.sources import Fault, Incoming, Sources


def _facts(person: Incoming) -> dict[str, Any]:
    return {key: person.values[key] for key in (*FACT_ITEMS, MEDICATIONS) if key in person.values}


def faults_outside_forms(sources: Sources) -> Iterator[Fault]:
    yield from sources.faults
    for each in (*sources.sites, *sources.staff, *sources.participants):
        yield from each.faults
    for person in sources.participants:
        for key, message in read_facts(_facts(person))[1].items():
            yield Fault(person.place_of(key), message)


def _spoil(document: Document, path: str) -> None:
    """Have the rules take an item as unreadable. As a blank, it would set off other findings."""
    *steps, key = path.split(".")
    holder: Any = document
    for step in steps:
        holder = holder[int(step) - 1 if isinstance(holder, list) else step]
    holder[key] = {}


def _checked(form: Incoming, facts: dict[str, Document], context: Context) -> dict[str, Any]:
    spec = catalogue.forms[form.values["form"]]
    paths = {fault.path for fault in form.faults if fault.path}
    for path in paths:
        _spoil(form.values, path)
    her = without_id_separators(str(form.values.get(spec.layout().root.item("study_id").key, "")))
    document = form.values | {"participant": facts.get(her)}
    result = checking.check_alone(spec, document, context).as_data()
    refused = Severity.REFUSED.value
    findings = [
        {
            "rule": UNREADABLE.name,
            "severity": refused,
            "item": fault.path or "form",
            "message": fault.message,
            "place": str(fault.place),
        }
        for fault in form.faults
    ]
    if any(not fault.path for fault in form.faults):
        # Rows are lost or have slipped, so whatever else the rules found would mislead.
        result["findings"] = []
        result["eligibility"] = result["eligibility"] and Eligibility.UNDETERMINED.value
        if spec.measures:
            result["measures"] = dict.fromkeys(result["measures"])
    findings += [
        finding | {"place": str(form.place_of(finding["item"]))}
        for finding in result["findings"]
        if finding["item"] not in paths
    ]
    return result | {"findings": findings, "outcome": refused if form.faults else result["outcome"]}


def checked_forms(sources: Sources, context: Context) -> Iterator[tuple[Incoming, dict[str, Any]]]:
    """Each form's result, against her facts if the participants' table came with it."""
    facts = {
        without_id_separators(person.values["study_id"]): read_facts(_facts(person))[0].as_data()
        for person in sources.participants
    }
    for form in sources.forms:
        yield form, _checked(form, facts, context)
