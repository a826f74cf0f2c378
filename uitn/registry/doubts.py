"""What is allowed in the registry but is probably a slip. The admin and imports ask about it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from uitn.crf.characters import plain_words
from uitn.crf.dates import show_date
from uitn.registry.models import Certification, Staff


def name_key(name: str) -> str:
    return plain_words(name).casefold()


def namesakes(staff: Staff, among: Iterable[Staff]) -> list[Staff]:
    """The others of that name. Their initials may differ, as when one lacks a middle name."""
    name = name_key(staff.name)
    return [each for each in among if each.pk != staff.pk and name_key(each.name) == name]


def about_staff(staff: Staff, among: Iterable[Staff]) -> list[str]:
    return [
        f"{each} is already in the registry. If this is the same person, change that entry instead."
        for each in namesakes(staff, among)
    ]


def about_certifications(
    stored: Iterable[Certification], proposed: Sequence[Certification]
) -> list[str]:
    """Of one person. `proposed` are unsaved: new ones, or stored ones with new values."""
    before = {each.pk: each for each in stored}
    after = before | {each.pk: each for each in proposed}
    doubts: list[str] = []
    for period in proposed:
        others = [p for p in after.values() if p.pk != period.pk and p.skill == period.skill]
        doubts += _doubts(before.get(period.pk), period, list(filter(_ever_counts, others)))
    return list(dict.fromkeys(doubts))  # Two new twins each repeat the other.


def about_leaving(leaving_date: date | None, periods: Iterable[Certification]) -> list[str]:
    return [
        f"The {_named(period)} begins after the leaving date, {show_date(leaving_date)}, so it"
        " never counts."
        for period in periods
        if leaving_date and period.first_day > leaving_date and _ever_counts(period)
    ]


def _end(period: Certification) -> date:
    return period.counts_until or date.max


def _ever_counts(period: Certification) -> bool:
    return period.first_day <= _end(period)


def _named(period: Certification) -> str:
    return f"{period.get_skill_display()} certification from {show_date(period.first_day)}"


def _doubts(
    was: Certification | None, period: Certification, others: list[Certification]
) -> Iterator[str]:
    def differs(*names: str) -> bool:
        return was is None or any(getattr(was, name) != getattr(period, name) for name in names)

    first, withdrawn = period.first_day, period.withdrawn_from
    if withdrawn and withdrawn < first and differs("first_day", "withdrawn_from"):
        yield (
            f"The {_named(period)} is withdrawn from {show_date(withdrawn)}, before its first day,"
            " so it never counts. Check both dates."
        )
    for other in others:
        within = other.first_day <= first and _end(period) <= _end(other)
        repeats = _ever_counts(period) and (within or other.first_day == first)
        if repeats and differs("skill", "first_day", "last_day"):
            yield f"The {_named(period)} repeats the one from {show_date(other.first_day)}."
        if was and withdrawn and differs("withdrawn_from"):
            lost_from = max(withdrawn, first, other.first_day)
            if lost_from <= min(period.last_day or date.max, _end(other)):
                yield (
                    f"This person stays certified on {show_date(lost_from)}, by another"
                    f" {_named(other)}. Withdraw that one too if it should not count."
                )
