"""The wording that a new form gets: the study's file, with the form's own version over it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet, Subquery
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.models import Change, TrailEntry
from uitn.audit.trail import Act, Subject
from uitn.crf.catalogue import FormSpec
from uitn.crf.wording import SHIPPED, VERSION, Wording, current_wording, read_wording
from uitn.records.models import WordingVersion, wording_of
from uitn.records.study_models import NamedWording

FILE = Subject("wording file", SHIPPED.name, f"Wording file {SHIPPED.name}")
_BROUGHT, _DIGEST = "wording_edits", "digest"


def _begun(spec: FormSpec) -> QuerySet[NamedWording]:
    """The first is in force. So one that waits gives way to a later one that starts sooner."""
    found = NamedWording.objects.filter(form=spec.code, first_day__lte=timezone.localdate())
    return found.order_by("-id")


def brought_along(spec: FormSpec) -> dict[str, Subquery]:
    """An annotation for any query, which spares `in_force` one of its own."""
    return {_BROUGHT: Subquery(_begun(spec).values("edits")[:1])}


def in_force(spec: FormSpec, row: object = None) -> Wording:
    texts = _begun(spec).values_list("edits", flat=True)
    edits = getattr(row, _BROUGHT) if hasattr(row, _BROUGHT) else texts.first()
    return _edited(current_wording(), spec.code, edits) if edits else current_wording()


_edited = lru_cache(maxsize=64)(Wording.edited)


def keep(wording: Wording) -> None:
    WordingVersion.objects.bulk_create(
        [WordingVersion(digest=wording.digest, text=wording.text)], ignore_conflicts=True
    )


def _entries(wording: Wording) -> Iterator[tuple[str, Any]]:
    for form, entries in wording.forms.items():
        for key, entry in entries.items():
            for part, value in entry.items() if key != VERSION else ():
                yield f"{form} {key} {part}", codes_in_words(value) if part == "codes" else value


def codes_in_words(codes: dict[Any, str], between: str = "; ") -> str:
    ordered = sorted((int(code), label) for code, label in codes.items())
    return between.join(f"{code} = {label}" if label else str(code) for code, label in ordered)


def changes_between(old: Wording, new: Wording) -> list[Change]:
    return trail.changes_between(dict(_entries(old)), dict(_entries(new)))


def log_file() -> None:
    """Put in the trail whatever has changed in the study's file. Call while writing."""
    now, shipped = current_wording(), read_wording(None)
    last = TrailEntry.objects.filter(subject=FILE.kind, subject_id=str(FILE.id)).last()
    digest = last.changes[-1].new if last else shipped.digest
    if digest == now.digest:
        return
    changes = changes_between(wording_of(digest) if last else shipped, now)
    changes += trail.changes_between({_DIGEST: digest}, {_DIGEST: now.digest})
    keep(now)
    trail.append(Act(None, via="file"), "changed", FILE, changes)
