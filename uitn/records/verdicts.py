"""A recheck of the whole study, which puts each verdict that it changes in the trail."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act, Subject
from uitn.records import rechecking
from uitn.records.edition import current_edition
from uitn.records.models import Record, Standing

_RULES = Subject("rules", "edition", "Every form")
_EDITION = "edition_of_the_rules"


class _Verdict(NamedTuple):
    name: str
    rests_on: object  # a form's id
    values: dict[str, str | None]


def _verdicts(pk: int) -> dict[object, _Verdict]:
    found: dict[object, _Verdict] = {}
    for form in Record.objects.filter(participant=pk).select_related("participant"):
        values = {"verdict": form.eligibility or None, "why": form.eligibility_reason or None}
        found[form.pk] = _Verdict(str(form), form.pk, values)
    for hers in Standing.objects.filter(participant=pk).select_related("participant"):
        values = {"verdict": hers.eligibility, "why": hers.reason or None}
        found[pk] = _Verdict(f"Standing of {hers.participant.study_id}", hers.record_id, values)
    return found


def _log_changes(act: Act, pk: int, before: dict[object, _Verdict]) -> list[str]:
    lines = []
    for key, new in _verdicts(pk).items():
        old = before.get(key, _Verdict("", None, {"verdict": None}))
        if changes := trail.changes_between(old.values, new.values):
            # Under the form's id, so that whoever may not see the form does not see this either.
            subject = Subject("verdict", new.rests_on or old.rests_on or pk, new.name, pk)
            trail.append(act, "verdict changed", subject, changes)
            was, now = (each.values["verdict"] or "none" for each in (old, new))
            how = f"still {now}, for another reason" if was == now else f"was {was}, is now {now}"
            lines.append(f"{new.name}: {how}. {new.values['why'] or ''}".strip())
    return lines


def recheck_study(act: Act, every_pk: Iterable[int], tell: Callable[[str], object]) -> int:
    """`tell` hears of each changed verdict once it is stored. Returns how many forms there were."""
    forms = 0
    for pk in every_pk:
        with trail.writing():
            before = _verdicts(pk)
            forms += rechecking.recheck(act, [pk])
            lines = _log_changes(act, pk, before)
        for line in lines:
            tell(line)
    changes = trail.changes_between({}, {_EDITION: current_edition()})
    trail.append(act, "rechecked", _RULES, changes)
    return forms


def rechecked_under_these_rules() -> bool:
    """If so, nothing that is stored can be from older ones."""
    last = TrailEntry.objects.filter(subject=_RULES.kind, subject_id=str(_RULES.id)).last()
    return last is not None and [change.new for change in last.changes] == [current_edition()]
