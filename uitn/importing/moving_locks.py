"""The locks of a study that moves. They come last, since they would stop the rest."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from uitn.audit.trail import Act
from uitn.crf.catalogue import Trial
from uitn.importing.lines import Line
from uitn.importing.sources import Place
from uitn.records import locking
from uitn.records.errors import Declined
from uitn.records.seals import Scope
from uitn.records.states import Closure
from uitn.registry.models import Site

_PLACE = Place("study.json")


def plan_locks(study: Mapping[str, Any], sites: Mapping[str, Site]) -> Iterator[Line]:
    listed = study.get("locks", [])
    if not isinstance(listed, list) or not all(_is_whole(each, sites) for each in listed):
        yield Line("Locks", _PLACE).refuse(
            "locks: each must have a state, and name only a known site and trial, as exported."
        )
        listed = []
    wanted = {(e.get("site", ""), e.get("trial", "")): Closure(e["state"]) for e in listed}
    if study.get("locked") is True:
        wanted["", ""] = Closure.LOCKED
    # The narrowest first, since a lock stops those within it from being set.
    for code, trial in sorted(wanted, key=lambda names: names.count("")):
        scope = Scope(sites.get(code), trial)
        if (scope.site and not scope.site.pk) or locking.closure_of(scope) == Closure.OPEN:
            line = Line(f"Lock on {scope if code or trial else 'the study'}", _PLACE)
            yield line.plan(partial(_store, code, trial, wanted[code, trial]), new=True)


def _is_whole(lock: object, sites: Mapping[str, Site]) -> bool:
    return (
        isinstance(lock, dict)
        and lock.get("state") in (Closure.SOFT, Closure.LOCKED)
        and lock.get("trial", "") in ("", *Trial.values)
        and lock.get("site", "") in ("", *sites)
    )


def _store(code: str, trial: str, closure: Closure, act: Act) -> None:
    site = Site.objects.filter(code=code).first()
    if code and site is None:
        raise Declined(f"Site {code} was not stored, so it cannot be locked.")
    locking.set_closure(act, Scope(site, trial), closure)
