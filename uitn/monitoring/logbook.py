"""Samples and audits in the trail, and how `uitn verify` compares them with it."""

from collections.abc import Sequence
from typing import Any

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.monitoring.models import Audit, Sample
from uitn.records.history import Cells
from uitn.records.verifiable import Kind, plain

_SAMPLE, _AUDIT = "audit sample", "source audit"


def described(entry: Sample | Audit) -> dict[str, Any]:
    values = {}
    for field in entry._meta.concrete_fields:
        value = getattr(entry, field.attname)
        if isinstance(value, list):
            value = ", ".join(value)
        if not field.primary_key and value not in (None, ""):
            values[field.name] = value if isinstance(value, int) else str(value)
    return values


def store_sample(act: Act, sample: Sample) -> None:
    sample.save()
    sample.refresh_from_db()  # so that its time is logged as it is read
    subject = trail.Subject(_SAMPLE, sample.pk, f"{sample} of site {sample.site}")
    trail.append(act, "sample drawn", subject, trail.changes_between({}, described(sample)))


def store_audit(act: Act, action: str, audit: Audit, before: dict[str, Any]) -> None:
    audit.save()
    audit.refresh_from_db(fields=["marked_at"])
    # Under the form's id, so that whoever may not see the form does not see this either.
    subject = trail.Subject(_AUDIT, audit.pk, str(audit), audit.record.participant_id)
    trail.append(act, action, subject, trail.changes_between(before, described(audit)))


class _Described(Kind):
    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        return {each.pk: plain(described(each)) for each in self.rows().filter(pk__in=pks)}


class Samples(_Described):
    plural, subject, model = "audit samples", _SAMPLE, Sample


class Audits(_Described):
    plural, subject, model = "source audits", _AUDIT, Audit
