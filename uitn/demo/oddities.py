"""What the demo's signals find: a site with many missing values, and one copied diary."""

from datetime import date
from random import Random

from uitn.crf.codes import MISSING
from uitn.crf.samples import Happening, Story
from uitn.diary.samples import totals

_LEFT_OUT = 0.6


def _diaries(story: Story) -> list[Happening]:
    return [happening for happening in story.happenings if "D" in happening.document]


def leave_much_out(story: Story) -> None:
    for diary in _diaries(story):
        random = Random(story.study_id)  # A correction leaves out what its original did.
        for day in diary.document["D"]:
            for row in (day, *day["events"]):
                for key in ("bed", "pads", "leaked"):
                    if key in row and random.random() < _LEFT_OUT:
                        row[key] = MISSING


def copy_baseline(story: Story, today: date) -> bool:
    """Give a later diary the baseline's days under its own dates, if it is keyed by today."""
    diaries = [diary.document for diary in _diaries(story) if diary.day < today]
    if len(diaries) < 2:
        return False
    baseline, later = diaries[0], diaries[-1]
    for source, day in zip(baseline["D"], later["D"], strict=False):
        day |= source | {"date": day["date"]}
    later |= totals(later["D"])
    return True
