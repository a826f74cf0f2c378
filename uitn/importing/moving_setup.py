"""A moving study's settings and wording, which are stored before its forms are checked."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from uitn.audit.trail import Act
from uitn.importing.lines import Alteration, Line
from uitn.importing.sources import Place
from uitn.records import study_settings
from uitn.records.errors import Declined
from uitn.study import carrying, rewording, setting

_PLACE = Place("study.json")


def _with_a_reason(store: Callable[[Act], object]) -> Callable[[Act], object]:
    return lambda act: store(replace(act, reason=act.reason.strip() or "Moved with the study"))


def _settings(wanted: Any) -> Iterator[Line]:
    if not isinstance(wanted, dict):
        raise Declined(f"{carrying.SETTINGS}: this must give a number under each setting's key.")
    stored = study_settings.stored()
    setting.check_values({**stored, **wanted})
    if changes := setting.changes_in_words(setting.changes_from(stored, wanted)):
        line = Line(setting.SUBJECT.name, _PLACE)
        line.alterations = [Alteration(str(_PLACE), *change) for change in changes]
        yield line.plan(_with_a_reason(partial(setting.change_settings, wanted=wanted)), new=False)


def _versions(listed: Any) -> Iterator[Line]:
    for version in carrying.read_versions(listed):
        if version not in rewording.versions_of(version.spec):
            line = Line(f"{version.spec.code} wording: {version.name}", _PLACE)
            store = partial(rewording.save_version, version=version)
            yield line.plan(_with_a_reason(store), new=True)


def plan_setup(study: Mapping[str, Any]) -> Iterator[Line]:
    """An export of release 1.0.0 has neither, and leaves this study's as they are."""
    try:
        yield from _settings(study.get(carrying.SETTINGS, {}))
        yield from _versions(study.get(carrying.VERSIONS, []))
    except Declined as cause:
        yield Line("Settings and wording", _PLACE).refuse(str(cause))
