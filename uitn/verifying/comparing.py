"""Compare each stored thing with what its entries say that it is."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.records.verifiable import UNLOGGED, Kind, Single, deed, deed_of, plain, replayed, short
from uitn.verifying import batches
from uitn.verifying.report import Progress, Report

__all__ = [
    "Kind",
    "compare",
    "compare_single",
    "deed",
    "deed_of",
    "differences",
    "plain",
    "replayed",
]


def differences(stored: Cells, logged: Cells) -> Iterator[str]:
    if stored == logged:
        return
    for cell in {**logged, **stored}:
        path, was = logged.get(cell, ("", None))
        path, now = stored.get(cell, (path, None))
        if was is UNLOGGED:
            continue
        if was is None and now is not None:
            yield f"{path} was added: it is {short(now)}, and the trail has none."
        elif now is None and was is not None:
            yield f"{path} was removed: the trail has {short(was)}."
        elif was != now and isinstance(now, list):
            yield f"{path} has other rows than the trail has, or has them in another order."
        elif was != now:
            yield f"{path} was changed: it is {short(now)}, not {short(was)}."


def _existing(kind: Kind, ids: list[str]) -> set[str]:
    pks = []
    for each in ids:
        try:
            pks.append(kind.model._meta.pk.to_python(each))
        except ValidationError:
            continue
    return set(map(str, kind.rows().filter(pk__in=pks).values_list("pk", flat=True)))


def compare(kind: Kind, report: Report, progress: Progress) -> None:
    def faults_in(pks: Sequence[Any]) -> list[str]:
        faults, entries = [], kind.entries(pks)
        for pk, stored in kind.stored(pks).items():
            if own := entries.get(str(pk)):
                name = kind.name(pk, own[-1].subject_name)
                faults += [f"{name}: {each}" for each in differences(stored, kind.logged(own))]
            else:
                faults.append(f"{kind.name(pk)} was added: the trail has no entry for it.")
        return faults

    def unreadable(pk: object) -> str:
        return f"{kind.name(pk)} cannot be read: it, or an entry for it, holds an impossible value."

    for pks in batches.values_of(kind.rows()):
        for fault in batches.readable(faults_in, pks, unreadable):
            report.fault(fault)
        progress(kind.plural, len(pks))

    about = TrailEntry.objects.filter(subject=kind.subject)
    for ids in batches.values_of(about, "subject_id"):
        for gone in sorted(set(ids) - _existing(kind, ids)):
            called = about.filter(subject_id=gone).values_list("subject_name", flat=True).last()
            report.fault(f"{kind.name(gone, called or '')} was removed.")


def compare_single(single: Single, report: Report) -> None:
    subject = single.subject

    def faults(_: object) -> list[str]:
        entries = TrailEntry.objects.filter(subject=subject.kind, subject_id=str(subject.id))
        return list(differences(single.stored(), single.logged(list(entries.order_by("id")))))

    for fault in batches.readable(faults, [subject], lambda _: "it cannot be read."):
        report.fault(f"{subject.name}: {fault}")
