"""From an item's number on the paper, or its path, to the changes that are about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.crf.catalogue import FormSpec
from uitn.crf.numbering import on_paper
from uitn.records.history import STAFF

_ROW = re.compile(r"(?<=\.)[0-9]+(?=\.)")


@dataclass(frozen=True)
class Target:
    """An item of one form, in every row or in one."""

    form: str
    pattern: str
    path: str = ""
    day: str = ""  # how its paths begin, if its number held a day

    def covers(self, form: str, change: Change) -> bool:
        path = change.path.removeprefix(STAFF)
        named = path == self.path if self.path else trail.pattern_of(path) == self.pattern
        return form == self.form and named and path.startswith(self.day)


def _plain(text: str) -> str:
    return "".join(text.split()).casefold()


def _path(pattern: str, rows: list[str]) -> str:
    *segments, key = pattern.split(".")
    return "".join(f"{name}.{row}." for name, row in zip(segments, rows, strict=True)) + key


def targets(typed: str, specs: Iterable[FormSpec]) -> list[Target]:
    """Case and spaces do not matter. Several forms may have an item of one number."""
    wanted = _plain(typed)
    rows, found = _ROW.findall(wanted), []
    day = f"D.{held[1]}." if (held := re.match(r"d([0-9]+)[a-f]", wanted)) else ""
    for spec in specs:
        for group in spec.layout().root.walk():
            for member in group.members:
                pattern = group.pattern + member.key
                if wanted in (_plain(member.number), _plain(pattern)):
                    found.append(Target(spec.code, pattern))
                elif day and wanted == _plain(on_paper(member.number, day)):
                    found.append(Target(spec.code, pattern, day=day))
                elif len(rows) == pattern.count(".") and wanted == _plain(_path(pattern, rows)):
                    found.append(Target(spec.code, pattern, _path(pattern, rows)))
    return found
