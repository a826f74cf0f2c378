"""Synthetic baseline diaries: screening, repeats and randomization in BE-DRI."""

from copy import deepcopy
from datetime import timedelta

from uitn.crf.codes import NO, YES
from uitn.crf.facts import ENDED_INELIGIBLE
from uitn.crf.samples import Deed, Sampler, Story, yes_if
from uitn.crf.typed import Document
from uitn.diary import samples
from uitn.diary.codes import INVALID, REASONS, TOO_FEW_DAYS, VALID

_TOO_FEW = {"B2": TOO_FEW_DAYS} | {f"B3{letter}": yes_if(letter == "a") for letter in REASONS}
_INVALID: dict[str, Document] = {
    "repeat awaited": {"B2": 3, "B4": 1},
    "repeated": _TOO_FEW | {"B4": 1},
    "will not repeat": _TOO_FEW | {"B4": 2},
    "not now": {"B2": 2, "B4": 3},
}


def _valid(story: Story, twist: str) -> Document:
    eligible = twist != "ineligible"
    accidents = story.random.randint(10, 32) if eligible else story.random.randint(3, 6)
    week = samples.keep_week(story, accidents)
    if twist == "miscounted":
        samples.miscount(week)
    elif twist in ("large void", "large void confirmed"):
        samples.void_too_much(week)
    elif twist == "blank on the paper":
        del week.days[3]["diapers"]
    return {
        **week.shared,
        "A7": yes_if(twist == "repeated"),
        "B1": VALID,
        **week.window("C1a", "C1b", "C2", "C3", "C4"),
        **week.drinks("C5", "C6"),
        "E6": yes_if(eligible),
        "E7": YES,
        "E9": yes_if(eligible),
    }


def _key(story: Story, twist: str) -> None:
    paper = _valid(story, twist)
    if twist == "voided":
        story.do(Deed.KEY, paper | {"D": paper["D"][:2]})
        story.do(Deed.VOID, reason="Keyed from a draft of the abstraction, not the final one.")
    confirmed = twist == "large void confirmed"
    story.do(Deed.KEY, paper, "Her diary says so: first void of the morning." * confirmed)
    if twist == "blank on the paper":
        story.wait(2, 4)
        story.do(Deed.WAIVE, reason="Blank on the paper, and the diary cannot be found.")
    elif twist == "corrected":
        story.wait(2, 4)
        mended = deepcopy(paper)
        mended["D"][1]["diapers"] += 1
        story.do(Deed.CORRECT, mended, "Keying slip, found when checking against the paper.")


def _tell(story: Story, twist: str) -> None:
    if twist in _INVALID:
        dates = samples.hand_out(story) | samples.take_back(story)
        story.do(Deed.KEY, {**dates, "A7": NO, "B1": INVALID, **_INVALID[twist]})
        if twist != "repeated":
            return
        story.wait(1, 3)
    _key(story, twist)
    if twist == "ineligible":
        story.wait(1, 3)
        story.learn(f280=story.day, f280_reason=ENDED_INELIGIBLE)
    elif twist == "expired":
        story.wait(60)
        story.learn(planned_randomization=story.day + timedelta(40))
    elif twist not in ("miscounted", "large void", "expiring"):
        planned = story.day + timedelta(story.random.randint(7, 16))
        story.learn(planned_randomization=planned)
        story.day = planned
        story.learn(randomized=planned)


SAMPLER = Sampler(
    _tell,
    {
        "miscounted": 16,
        "expiring": 82,
        "repeat awaited": 24,
        "large void": 14,
        "repeated": 60,
        "corrected": 45,
        "ineligible": 70,
        "blank on the paper": 52,
        "voided": 38,
        "large void confirmed": 66,
        "expired": 86,
        "will not repeat": 30,
        "not now": 48,
    },
)
