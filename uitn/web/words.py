"""Stored text in the field's words. The trail and `verify` need it to stay as it was written."""

import re

from uitn.crf.numbering import renumbered

_PHRASES = {
    "to her facts.": "to the participant details.",
    "Enrol her anew": "Enroll her anew",
    "could change its verdict": "could change her eligibility",
    "the verdict waits for": "her eligibility waits for",
    "Her own diary, for ": "Patient's diary, for ",
    "millilitres": "milliliters",
    "Standing of ": "Eligibility of ",
}
_STORED = re.compile("“[^”]*”|" + "|".join(map(re.escape, _PHRASES)))
_NAMES = {
    "cancelled": "canceled",
    "second entry cancelled": "second entry canceled",
    "facts changed": "participant details changed",
    "verdict changed": "eligibility changed",
    "verdict": "eligibility",
    "skill": "certification",
}


def worded(stored: str, place: str = "") -> str:
    """A finding's message, a reason for eligibility, or the trail's name for an act or a thing."""
    said = _STORED.sub(lambda found: _PHRASES.get(found[0], found[0]), stored)
    return _NAMES.get(stored) or renumbered(said, place)
