"""The registry's staff, as the plain values that rules read."""

from collections.abc import Collection
from datetime import date

from uitn.crf.staff import Person
from uitn.registry.models import Staff
from uitn.registry.models.staff import last_counted_day, until_leaving


def roster(site_id: int, also: Collection[str] = ()) -> list[Person]:
    """The staff of a site, and those others whom stored forms name."""
    people = _people({"sites": site_id}, at_site=True)
    if elsewhere := set(also) - {person.id for person in people}:
        people += _people({"id__in": elsewhere}, at_site=False)
    return people


def _people(which: dict[str, object], *, at_site: bool) -> list[Person]:
    rows = Staff.objects.filter(**which).values_list(
        "id",
        "initials",
        "name",
        "leaving_date",
        "certifications__skill",
        "certifications__first_day",
        "certifications__last_day",
        "certifications__withdrawn_from",
    )
    periods: dict[tuple[str, str, str], list[tuple[str, date, date | None]]] = {}
    for pk, initials, name, leaving, skill, first, last, withdrawn in rows:
        held = periods.setdefault((str(pk), initials, name), [])
        if skill:
            held.append((skill, first, until_leaving(last_counted_day(last, withdrawn), leaving)))
    return [Person(*who, at_site, held) for who, held in periods.items()]
