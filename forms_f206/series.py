"""A participant's baseline diaries, as a series."""

from dataclasses import dataclass
from datetime import date

from uitn.crf.answers import Answers
from uitn.crf.rules import Context

CODE = "F206"
ORDER = ("distributed_on", "abstracted_on")


def place_in_series(form: Answers) -> tuple[date, ...]:
    return tuple(form[name] or date.min for name in ORDER)


@dataclass(frozen=True)
class Series:
    earlier: list[Answers]
    later: list[Answers]


def series_around(form: Answers, context: Context) -> Series:
    """Her other F206s, by date distributed, then date abstracted, then as they were keyed."""
    series, own = Series([], []), place_in_series(form)
    for other in sorted(context.other_forms(CODE), key=lambda o: place_in_series(o.answers)):
        place = place_in_series(other.answers)
        before = place < own or (place == own and other.keyed_earlier)
        (series.earlier if before else series.later).append(other.answers)
    return series
