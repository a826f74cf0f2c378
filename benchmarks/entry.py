"""Server time to open, save and check a diary, beside the baseline."""

from collections.abc import Iterator

from benchmarks.diaries import Baseline, Ours, diary_of
from benchmarks.harness import Result, faster, medians
from tests.study import Study

EVENTS = 105


def measure(study: Study, repeats: int) -> Iterator[Result]:
    ours, stock = Ours(study, diary_of(EVENTS)), Baseline(study, diary_of(EVENTS))
    works = {
        "open": ours.open,
        "stock open": stock.open,
        "first": ours.first_save,
        "stock first": stock.first_save,
        "change": ours.change,
        "stock change": stock.change,
        "check": ours.check,
    }
    ms = medians(works, repeats)
    yield faster(f"Open a diary of {EVENTS} events", ms["open"], ms["stock open"], 10)
    yield faster("Save it, one value changed", ms["change"], ms["stock change"], 4)
    yield faster("Save it for the first time", ms["first"], ms["stock first"], 4)
    yield faster("Live check, against the one-value save", ms["check"], ms["stock change"], 10)
