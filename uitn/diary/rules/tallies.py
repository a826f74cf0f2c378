"""The tallies and totals keyed from the paper, held against the events."""

from uitn.crf.answers import Answers
from uitn.crf.rules import Context, Findings, RuleSet, counted
from uitn.diary.counting import TALLIES, TOTAL, Count, count_accidents, diary_counts

rules = RuleSet()


def _miscounted(keyed: Answers, counts: dict[str, Count] | None) -> Findings:
    for name, count in (counts or {}).items():
        if keyed[name] is not None and count.contradicts(keyed[name]):
            noun = "accident" if name == TOTAL else f"{name} accident"
            text = f"you keyed {counted(keyed[name], noun)}; the rows hold {count}."
            finding = keyed.flag(name, text, str(count))
            finding.evidence = count.events
            yield finding


def _misadded(keyed: Answers) -> Findings:
    parts = [keyed[name] for name in TALLIES]
    if None not in parts and keyed[TOTAL] not in (None, sum(parts)):
        text = f"you keyed {keyed[TOTAL]} in all; the four types add up to {sum(parts)}."
        yield keyed.flag(TOTAL, text, *parts)


@rules.error("day-tally", "Daily tally does not match the events")
def day_tally(form: Answers, context: Context) -> Findings:
    """Each tally of a day equals the count of that day's accidents of that type.

    Ruling: the type is that of column vi, though the F216 guide says column iv in one place.
    """
    for day in form.rows("days"):
        yield from _miscounted(day, count_accidents([day]))


@rules.error("day-sum", "Daily totals do not add up")
def day_sum(form: Answers, context: Context) -> Findings:
    """A day's four tallies add up to its total."""
    for day in form.rows("days"):
        yield from _misadded(day)


@rules.error("diary-total", "Diary totals do not match the events")
def diary_total(form: Answers, context: Context) -> Findings:
    """E1 to E5 equal the counts of accidents over all days."""
    return _miscounted(form, diary_counts(form))


@rules.error("diary-sum", "Diary totals do not add up")
def diary_sum(form: Answers, context: Context) -> Findings:
    """E1 to E4 add up to E5."""
    return _misadded(form)
