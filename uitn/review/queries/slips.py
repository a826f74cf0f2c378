"""Which findings of a form one slip would explain, so that the site is asked about it once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from uitn.crf import skips
from uitn.crf.conditions import Condition
from uitn.crf.findings import Severity
from uitn.crf.items import Group, Item
from uitn.records.models import StoredFinding

_OF_SKIPS = {skips.REQUIRED.name, skips.SKIPPED.name, skips.MISPLACED_STRIKE.name}
_DAY_TALLY, _DIARY_TOTAL, _VERDICT = "day-tally", "diary-total", "verdict-mismatch"
# Rules that hold the same few values against each other. They go together within one row.
_FAMILIES = {
    "tallies": {
        *(_DAY_TALLY, "day-sum", _DIARY_TOTAL, "diary-sum"),
        *("accident-threshold", "eligible-mismatch"),
    },
    "diary dates": {
        *("window-order", "window-ends", "window-length", "distributed-after-first-day"),
        *("distributed-after-abstracted", "last-day-after-abstracted", "diary-too-early"),
        *("baseline-after-randomization", "diary-before-randomization"),
    },
}


def _levels(finding: StoredFinding) -> list[tuple[str, Group]]:
    """The path's prefix and the items of its row, then those of each row that holds it."""
    parts, levels = finding.path.split("."), [("", finding.record.layout.root)]
    for key, number in zip(parts[:-1:2], parts[1::2], strict=True):
        prefix, group = levels[0]
        inner = next(segment.group for segment in group.segments if segment.key == key)
        levels.insert(0, (f"{prefix}{key}.{number}.", inner))
    return levels


def _gate_keys(condition: Mapping[str, Any]) -> Iterator[str]:
    if "gate" in condition:
        yield condition["gate"]
    for part in (*condition.get("and", ()), *condition.get("or", ())):
        yield from _gate_keys(part)


def _gates(finding: StoredFinding) -> Iterator[str]:
    """The paths of the answers that decide whether its item is asked."""
    levels = _levels(finding)
    group = levels[0][1]
    member = group.by_key[finding.key]
    more = (member.required, member.struck) if isinstance(member, Item) else ()
    for condition in (member.asked, *more):
        for key in _gate_keys(condition.as_data(group)) if isinstance(condition, Condition) else ():
            yield next(prefix + key for prefix, above in levels if key in above.by_key)


def _name(finding: StoredFinding) -> str:
    return _levels(finding)[0][1].by_key[finding.key].name


def _causes(finding: StoredFinding, all_found: Sequence[StoredFinding]) -> Iterator[Hashable]:
    yield finding.path
    if finding.rule in _OF_SKIPS:
        yield from _gates(finding)
    yield from ((name, finding.row) for name, rules in _FAMILIES.items() if finding.rule in rules)
    if finding.rule == _DIARY_TOTAL:
        # A miskeyed event upsets its day's tally and the diary's. With two such days, who knows.
        days = [f for f in all_found if f.rule == _DAY_TALLY and _name(f) == _name(finding)]
        if len(days) == 1:
            yield days[0].path


def _with_verdict(slips: list[list[StoredFinding]]) -> list[list[StoredFinding]]:
    """A verdict that disagrees follows from the form's other error, if it has just one."""
    errors = [slip for slip in slips if any(each.severity == Severity.ERROR for each in slip)]
    verdict = next((slip for slip in errors if slip[0].rule == _VERDICT), None)
    if verdict and len(errors) == 2:
        errors.remove(verdict)
        slips.remove(verdict)
        errors[0] += verdict
    return slips


def _of_one_form(findings: Sequence[StoredFinding]) -> list[list[StoredFinding]]:
    slips: list[tuple[set[Hashable], list[StoredFinding]]] = []
    for finding in findings:
        causes, together = set(_causes(finding, findings)), [finding]
        for slip in [slip for slip in slips if slip[0] & causes]:
            slips.remove(slip)
            causes |= slip[0]
            together += slip[1]
        slips.append((causes, together))
    return _with_verdict([sorted(each, key=lambda finding: finding.pk) for _, each in slips])


def slips_among(findings: Iterable[StoredFinding]) -> list[list[StoredFinding]]:
    """Each finding is in one list. Lists and their findings are in the order in which they came."""
    by_form = defaultdict(list)
    for finding in findings:
        by_form[finding.record_id].append(finding)
    slips = (slip for own in by_form.values() for slip in _of_one_form(own))
    return sorted(slips, key=lambda slip: slip[0].pk)
