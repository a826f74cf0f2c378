"""The settings and the versions of the wording, as a JSON export carries them."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from uitn.crf import catalogue
from uitn.crf.settings import in_full
from uitn.records import study_settings
from uitn.records.errors import Declined
from uitn.study import rewording
from uitn.study.rewording import Version

SETTINGS, VERSIONS = "settings", "wording_versions"


def carried() -> dict[str, Any]:
    versions = [
        {"form": code, "name": each.name, "first_day": each.first_day, "edits": each.edits}
        for code, spec in catalogue.forms.items()
        for each in rewording.versions_of(spec)
    ]
    return {SETTINGS: in_full(study_settings.stored()), VERSIONS: versions}


def read_versions(listed: Any) -> Iterator[Version]:
    try:
        for each in listed:
            spec, first_day = catalogue.forms[each["form"]], date.fromisoformat(each["first_day"])
            version = Version(spec, each["name"], first_day, each["edits"])
            version.check()
            yield version
    except (AttributeError, KeyError, TypeError, ValueError):
        raise Declined(f"{VERSIONS}: this must be a list, as it was exported.") from None
