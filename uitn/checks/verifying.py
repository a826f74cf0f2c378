"""Checks and all their versions, as `uitn verify` compares them with the trail."""

from collections.abc import Sequence
from typing import Any

from uitn.audit.models import TrailEntry
from uitn.checks.changing import QUOTES, SUBJECT, described, quoted_by
from uitn.checks.models import Check
from uitn.records.history import Cells
from uitn.records.verifiable import Kind, deed, deed_of, plain


def _of_version(number: int | None, values: dict[str, Any], made: str) -> dict[str, Any]:
    values = values | {"author and reason": made}
    return {f"version {number}'s {key}": value for key, value in values.items() if value}


class Checks(Kind):
    plural, subject, model = "checks", SUBJECT, Check

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        found = {}
        for check in self.rows().filter(pk__in=pks).prefetch_related("versions", "quotations"):
            values: dict[str, Any] = {QUOTES: quoted_by(check.quotations.all())}
            for each in check.versions.all():
                made = deed(each.by_id, each.at, each.reason)
                values |= _of_version(each.number, described(each), made)
                values |= {"current version": each.number} if each.current else {}
            found[check.pk] = plain(values)
        return found

    def logged(self, entries: list[TrailEntry]) -> Cells:
        so_far: dict[str, Any] = {}
        values: dict[str, Any] = {QUOTES: None}
        for entry in entries:
            so_far |= {change.key: change.new for change in entry.changes}
            values[QUOTES] = so_far.pop(QUOTES, values[QUOTES])
            values |= _of_version(entry.version, so_far, deed_of(entry, entry.reason))
            values["current version"] = entry.version
        return plain(values)
