"""What `full_clean()` reports: the write path's own rules, over a form as its models hold it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils import timezone

from uitn.crf.catalogue import FormSpec
from uitn.crf.checking import check, read
from uitn.crf.document import UNREADABLE
from uitn.crf.findings import Finding, Severity
from uitn.crf.items import Group, Item, Segment
from uitn.crf.numbering import on_paper, renumbered
from uitn.crf.rules import Context
from uitn.crf.typed import Document

if TYPE_CHECKING:
    from uitn.crf.models import ItemModel

# Read as a refused segment, about which the rules say nothing more.
_NOT_YET_STORED = "rows that cannot be stored before their holder"


def faults_of(spec: FormSpec, lineage: Sequence[ItemModel]) -> dict[str, list[ValidationError]]:
    """Refusals and errors of the last of `lineage`, which runs from a form down to a row.

    Those of its own items are under their fields' names. Those of its rows, and those that a
    changed row would bring elsewhere on the form, belong to no field.
    """
    own_id = str(lineage[-1].pk) if lineage[1:] else ""
    found = _findings(spec, lineage)
    without_it = _findings(spec, lineage[:-1]) if own_id else []
    standing = {finding.token for finding in without_it}
    faults: dict[str, list[ValidationError]] = {}
    for finding in found:
        member = finding.answers.group.by_key.get(finding.key)
        if finding.answers.id == own_id and isinstance(member, Item):
            # The field's own validator has already reported what cannot be read.
            if finding.rule != UNREADABLE.name or member.provisional or member.confirmed:
                number = on_paper(member.number, finding.path)
                said = f"{number}: {renumbered(finding.text, finding.path)}"
                error = ValidationError(said, code=finding.rule)
                faults.setdefault(member.name, []).append(error)
        elif _is_within(finding, own_id) or finding.token not in standing:
            error = ValidationError(renumbered(finding.message), code=finding.rule)
            faults.setdefault(NON_FIELD_ERRORS, []).append(error)
    return faults


def _findings(spec: FormSpec, lineage: Sequence[ItemModel]) -> list[Finding]:
    form, wording = lineage[0], lineage[0].wording()
    reading = read(spec, _document(form, spec.layout(wording).root, lineage[1:]), wording)
    return [
        finding
        for finding in check(reading, Context(timezone.localdate())).findings
        if finding.severity in (Severity.REFUSED, Severity.ERROR) and not _is_of_no_rows(finding)
    ]


def _is_of_no_rows(finding: Finding) -> bool:
    member = finding.answers.group.by_key.get(finding.key)
    return finding.rule == UNREADABLE.name and isinstance(member, Segment)


def _is_within(finding: Finding, row_id: str) -> bool:
    answers = finding.answers
    while answers.id != row_id and answers.parent:
        answers = answers.parent
    return answers.id == row_id


def _document(holder: ItemModel, group: Group, below: Sequence[ItemModel]) -> Document:
    """Its values and its stored rows, with those of `below` in place of their stored selves."""
    document = holder.typed() | ({"id": str(holder.pk)} if group.parent else {})
    for segment in group.segments:
        rows: list[Any] = [] if holder._state.adding else list(getattr(holder, segment.name).all())
        in_hand = below[0] if below and isinstance(below[0], segment.group.model) else None
        if in_hand:
            rows = [*(row for row in rows if row != in_hand), in_hand]
            rows.sort(key=lambda row: row.position or segment.most + 1)
        typed = [_document(r, segment.group, below[1:] if r is in_hand else ()) for r in rows]
        document[segment.key] = _NOT_YET_STORED if holder._state.adding and not typed else typed
    return document
