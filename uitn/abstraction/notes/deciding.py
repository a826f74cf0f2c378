"""From what a note mentions to the type of accident, after Attachment A of the F206 guide."""

from dataclasses import dataclass
from functools import lru_cache

from uitn.abstraction.notes.mentions import mentions_in
from uitn.abstraction.notes.vocabulary import Kind
from uitn.crf.codes import MISSING
from uitn.diary.codes import OTHER, STRESS, URGE

LONGEST_NOTE = 1000  # Far more than a diary's box holds; it bounds the work of a live check.
# What an abstractor writes or keys for an empty box.
NO_NOTE = ("", "m", "missing", str(MISSING))


@dataclass(frozen=True)
class Suggestion:
    code: int
    words: tuple[str, ...]  # those that decided it, as she wrote them
    why: str
    asks: bool


# The first row that the note fits decides: the kinds it must mention, the type, and why.
_TABLE = (
    ({Kind.URGENCY}, URGE, "She says that she felt urgency."),
    ({Kind.DOUBT}, OTHER, "She seems unsure: ask what she was doing and whether she felt urgency."),
    (
        {Kind.TRIGGER, Kind.EFFORT},
        OTHER,
        "She names both an urge trigger and an effort: ask whether she felt urgency.",
    ),
    (
        {Kind.TRIGGER, Kind.DENIAL},
        OTHER,
        "She names an urge trigger but denies urgency: ask what happened.",
    ),
    ({Kind.TRIGGER}, URGE, "She names a trigger of urge accidents."),
    ({Kind.EFFORT}, STRESS, "She names a physical effort, and no urgency."),
    ({Kind.EITHER, Kind.DENIAL}, STRESS, "She was moving or laughing, and denies urgency."),
    ({Kind.EITHER}, OTHER, "This can go with either type: ask whether she felt urgency."),
    ({Kind.DENIAL}, OTHER, "She denies urgency but names no effort: ask what she was doing."),
)
_UNCLEAR = "The note shows no cause: ask what she was doing and whether she felt urgency."


def suggest(note: str) -> Suggestion:
    note = note.strip()
    if len(note) > LONGEST_NOTE:
        return Suggestion(OTHER, (), "The note is too long for a suggestion: read it.", asks=True)
    if note.casefold() in NO_NOTE:
        return Suggestion(MISSING, (), "She gave no reason.", asks=False)
    return _decide(note)


@lru_cache(maxsize=2048)
def _decide(note: str) -> Suggestion:
    mentions = mentions_in(note)
    mentioned = {mention.kind for mention in mentions}
    for kinds, code, why in _TABLE:
        if kinds <= mentioned:
            words = (note[each.start : each.end] for each in mentions if each.kind in kinds)
            return Suggestion(code, tuple(dict.fromkeys(words)), why, asks=code == OTHER)
    return Suggestion(OTHER, (), _UNCLEAR, asks=True)
