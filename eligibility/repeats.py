"""When a baseline diary is expected: the first, or a repeat of one that does not count."""

from dataclasses import replace
from datetime import date, timedelta

from eligibility.diary import expired, last_good_day
from forms_f206.models import NOT_NOW, WILL_NOT_REPEAT
from forms_f206.rules import MONTHS_TO_REPEAT
from forms_f206.series import place_in_series
from uitn.crf.answers import Answers
from uitn.crf.dates import add_months, show_date
from uitn.crf.schedule import SCREENING_DAYS, Course, Window, at_baseline
from uitn.crf.settings import Setting, Topic, declare, fixed
from uitn.diary.codes import INVALID

_REPEAT = declare(
    Setting(
        "repeat_days",
        Topic.WINDOWS,
        "A repeat F206 is due within",
        SCREENING_DAYS,
        "days",
        help="From an invalid diary's A3, or from the day after a diary expires.",
    )
)
fixed("Time to repeat an F206 that was put off", f"{MONTHS_TO_REPEAT} months")


def _repeat_from(opens: date, why: str, course: Course) -> Window:
    return Window(opens, opens + timedelta(_REPEAT.of(course.settings)), why, repeat=True)


def _after_invalid(diaries: list[Answers], course: Course) -> Window | None:
    latest = diaries[-1]
    if latest["will_repeat"] == WILL_NOT_REPEAT:
        return None
    window = _repeat_from(latest["abstracted_on"], "A repeat: her last diary was invalid.", course)
    if latest["will_repeat"] != NOT_NOW:
        return window
    first = next(diary for diary in diaries if diary["will_repeat"] == NOT_NOW)
    closes = add_months(first["abstracted_on"], MONTHS_TO_REPEAT)
    why = "A repeat, which she put off. After the window she must be screened again."
    return Window(min(window.opens, closes), closes, why, repeat=True)


def _after(diaries: list[Answers], course: Course) -> Window | None:
    """The repeat that the last of these calls for."""
    latest, randomization = diaries[-1], course.facts.randomization
    if latest["validity"] == INVALID:
        return _after_invalid(diaries, course)
    until = last_good_day(latest)
    if until is None:
        return None
    if randomization and expired(latest, randomization):
        why = f"A repeat: her diary expires after {show_date(until)}, before her randomization."
        return Window(min(latest["abstracted_on"], until), randomization, why, repeat=True)
    if course.facts.randomized:
        return None
    why = f"Her diary is good until {show_date(until)}. Unless randomized by then, she repeats it."
    return replace(_repeat_from(until + timedelta(1), why, course), lapsing=True)


def baseline_diary(course: Course) -> Window | None:
    copies = sorted(course.copies, key=lambda copy: place_in_series(copy.answers))
    diaries = [copy.answers for copy in copies]
    if copies and copies[-1].complete:
        return _after(diaries, course)
    # An incomplete diary calls for no repeat yet; it is still due in its own window.
    return (_after(diaries[:-1], course) if diaries[1:] else None) or at_baseline(course)
