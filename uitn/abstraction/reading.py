"""Read her diary as it was typed, on the screen or in a file."""

import re
from collections.abc import Mapping
from typing import Any
from uuid import NAMESPACE_OID, uuid5

from uitn.crf.answers import Answers
from uitn.crf.document import read_document
from uitn.crf.findings import Finding
from uitn.crf.layout import Layout
from uitn.crf.skips import apply_skips

_DASHES = re.compile(r"[\s/\u2010-\u2015\u2212\uff0d-]+")


def without_dashes(line: Mapping[str, Any]) -> dict[str, Any]:
    """A dash is a blank in every column of a line, even where words are taken."""
    return {
        column: "" if isinstance(text, str) and _DASHES.fullmatch(text) else text
        for column, text in line.items()
    }


def _undashed(typed: Any, *segments: str) -> Any:
    """Whatever has the wrong shape is left for the reader to refuse."""
    if isinstance(typed, list):
        return [_undashed(row, *segments) if isinstance(row, dict) else row for row in typed]
    if not isinstance(typed, Mapping):
        return typed
    if not segments:
        return without_dashes(typed)
    return {**typed, segments[0]: _undashed(typed.get(segments[0]), *segments[1:])}


def read_diary(
    layout: Layout, typed: Mapping[str, Any], seed: str = ""
) -> tuple[Answers, list[Finding]]:
    """Rows without an id of their own get one from their place, the same at each reading."""
    diary, faults = read_document(layout, _undashed(typed, "days", "lines"))
    seen = {""}
    for row in list(diary.walk())[1:]:
        while row.id in seen:
            row.id = str(uuid5(NAMESPACE_OID, seed + row.id + row.prefix))
        seen.add(row.id)
    return diary, faults + apply_skips(diary)
