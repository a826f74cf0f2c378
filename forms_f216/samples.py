"""Synthetic ten-week diaries, for those who were randomized."""

from uitn.crf.codes import NO, YES
from uitn.crf.samples import Deed, Sampler, Story, yes_if
from uitn.diary import samples
from uitn.diary.codes import INVALID, TOO_FEW_DAYS, VALID


def _tell(story: Story, twist: str) -> None:
    if story.facts.randomized is None or twist in ("due", "overdue"):
        return
    story.wait(58, 62)
    if twist == "not done":
        story.wait(20)
        story.do(Deed.MISS, reason="She was abroad, and kept no diary.")
        return
    accidents = round(story.random.triangular(0, 16, 2))
    week = samples.keep_week(story, accidents, valid_days=4 if twist == "invalid" else 0)
    for day in week.days:
        day["detrol"] = yes_if(story.chance(0.93))
    if twist == "miscounted":
        samples.miscount(week)
    paper = {
        **week.shared,
        **week.window("B1a", "B1b", "B4", "B2", "B3"),
        **week.drinks("C1", "C2"),
        "E6": YES,
        "E7": VALID,
        "E9": yes_if(story.chance(0.08)),
    }
    if twist == "invalid":
        paper |= {"E7": INVALID, "E7a": TOO_FEW_DAYS}
    elif twist == "deviation":
        paper |= {"E6": NO, "E6a": 1, "E6b": "She measured with a kitchen cup, not the hat."}
    story.do(Deed.KEY, paper)


SAMPLER = Sampler(
    _tell,
    {
        "overdue": 125,
        "due": 86,
        "miscounted": 112,
        "invalid": 140,
        "not done": 150,
        "deviation": 160,
    },
)
