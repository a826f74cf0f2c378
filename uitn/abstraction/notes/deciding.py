"""From what a note mentions to the type of accident."""

import re
from dataclasses import dataclass

from uitn.crf.codes import MISSING
from uitn.diary.codes import OTHER, STRESS, URGE


@dataclass(frozen=True)
class Suggestion:
    code: int
    words: tuple[str, ...]
    why: str
    asks: bool


def suggest(note: str) -> Suggestion:
    def find(pattern: str) -> tuple[str, ...]:
        return tuple(re.findall(rf"\b(?:{pattern})\w*", note, re.IGNORECASE))

    if not note.strip():
        return Suggestion(MISSING, (), "She gave no reason.", False)
    denied = find("no urge|without urge")
    if not denied and (felt := find("urge|had to go|couldn't hold")):
        return Suggestion(URGE, felt, "She says that she felt urgency.", False)
    trigger = find("rush|running water|cold|shower|key|waited too long")
    effort = find("cough|sneez|brisk|jog|lift|bend|vacuum|stair")
    either = find("walk|laugh|stand|stood")
    if trigger and not effort and not denied:
        return Suggestion(URGE, trigger, "She names a trigger of urge.", False)
    if not trigger and (effort or (either and denied)):
        return Suggestion(STRESS, effort + either + denied, "She names an effort.", False)
    return Suggestion(OTHER, trigger + effort + either, "Ask whether she felt urgency.", True)
