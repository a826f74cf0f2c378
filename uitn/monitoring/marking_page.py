"""The page on which a monitor holds a stored form against its source."""

from collections.abc import Iterator, Mapping
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize

from uitn.audit.trail import Act
from uitn.crf.items import Item
from uitn.entry.remarks import remarks_on
from uitn.monitoring import marking
from uitn.monitoring.models import Audit, AuditState
from uitn.monitoring.visibility import to_audit, visible_audits
from uitn.records import storage
from uitn.records.errors import Declined
from uitn.records.seals import lock_over
from uitn.records.states import Step
from uitn.registry.roles import Right
from uitn.review.queries.targets import Target
from uitn.review.sheet import Sheet, in_words
from uitn.web.lookups import account, record_or_404


def _seen(request: HttpRequest, name: str) -> int:
    sent = request.POST.get(name, "")
    if not (sent.isascii() and sent.isdecimal() and len(sent) < 10):
        raise BadRequest
    return int(sent)


def _to_look_at(audit: Audit, targets: Mapping[str, Target]) -> Iterator[dict[str, Any]]:
    changed = marking.changed_since(audit.record, audit.version or 0)
    for name, target in targets.items():
        if name in changed:
            row, was = target.answers, changed[name]
            item = row.group.by_key[target.key]
            if isinstance(item, Item):
                was = in_words(item, None if was is None else item.read(str(was)))
                now = in_words(item, row.stored.get(item.name))
            else:
                counts = len(was or ()), len(row.children[item.name])
                was, now = (f"{count} row{pluralize(count)}" for count in counts)
            yield {"target": target, "was": was, "now": now}


def _onward(request: HttpRequest, audit: Audit) -> HttpResponse:
    count = len(audit.differing)
    said = f"differs from its source in {count} queried value{pluralize(count)}"
    messages.success(request, f"The {audit.record} {said if count else 'agrees with its source'}.")
    return redirect(to_audit(account(request)).filter(sample=audit.sample).first() or audit.sample)


def audit_form(request: HttpRequest, study_id: str, slug: str, pk: UUID) -> HttpResponse:
    user, record = account(request), record_or_404(request, study_id, slug, pk, Right.AUDIT)
    audit = get_object_or_404(visible_audits(user), record=record)
    audit.record, problem = record, ""
    again = audit.state == AuditState.CHANGED
    ticked = dict.fromkeys(() if again else audit.differing, "")
    if request.method == "POST":
        sent = request.POST
        ticked = {name: sent.get(f"says:{name}", "") for name in sent.getlist("differs")}
        seen = _seen(request, "version"), _seen(request, "marks")
        if ticked and "agrees" in sent:
            problem = "You ticked values that differ. Untick them, or choose to query them."
        elif not ticked and "agrees" not in sent:
            problem = "Tick each value that differs from the source, or say that the form agrees."
        else:
            try:
                return _onward(request, marking.mark(Act(user), record, ticked, *seen))
            except Declined as declined:
                problem = str(declined)
    form, lock = storage.load(record), lock_over(record.participant)
    targets, obstacle = marking.targets_of(form), marking.obstacle(record)
    people = dict(record.attributions.values_list("key", "staff__name"))
    context = {
        "record": record,
        "audit": audit,
        "again": again,
        "changes": list(_to_look_at(audit, targets)) if again else (),
        "sheet": Sheet(record.layout, form, people, remarks=remarks_on(user, record)),
        "auditing": not (obstacle or (lock and lock.stops(Step.AUDIT))),
        "ticked": {targets[name].path: says for name, says in ticked.items() if name in targets},
        "left": to_audit(user).filter(sample=audit.sample).count(),
        "problem": problem or obstacle,
        "lock": lock,
    }
    return render(request, "monitoring/audit.html", context)
