"""Where a study's own checks meet its stored forms."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet

from uitn.audit.trail import Act
from uitn.crf.rules import Rule
from uitn.records.models import FindingState, Record, Standing, StoredFinding, touch
from uitn.records.states import Status


class _Source:
    """`uitn.checks`, which is a layer above, fills these in at start-up."""

    rules: Callable[[], Mapping[str, Sequence[Rule]]]  # those switched on, by form
    # Rows that say that findings on `form` can show the values of the form `source`.
    quotations: Callable[[], QuerySet[Any]]


source = _Source()


def owe_rechecks(forms: Collection[str]) -> list[int]:
    """Mark whoever has one of these forms. No check bears on her standing, so that stays."""
    live = Record.objects.filter(form__in=forms).exclude(status=Status.VOIDED)
    hers = Standing.objects.filter(participant__in=live.values("participant"))
    hers.update(findings_owed=True)
    return list(hers.order_by("pk").values_list("pk", flat=True))


def close_findings(act: Act, rule: str, because: str) -> None:
    found = StoredFinding.objects.filter(rule=rule).exclude(state=FindingState.RESOLVED)
    touch(Record.objects.filter(pk__in=found.values("record")))
    found.update(state=FindingState.RESOLVED, resolved_at=act.at, closed_because=because)
