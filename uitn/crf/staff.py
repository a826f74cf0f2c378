"""Staff and their certifications, as plain values for the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db import models

from uitn.crf.answers import Answers


class Skill(models.TextChoices):
    BLADDER_DIARY = "diary", "Bladder Diary"
    STRESS_TEST = "stress", "Stress Test"
    INTERVIEWER = "interviewer", "Interviewer / Data Collector"


@dataclass(frozen=True)
class Person:
    id: str
    initials: str
    name: str
    at_site: bool
    periods: Sequence[tuple[str, date, date | None]] = ()

    def holds(self, skill: Skill, on: date) -> bool:
        return any(
            held == skill and first <= on <= (last or on) for held, first, last in self.periods
        )


@dataclass(frozen=True)
class Staffing:
    """Who the initials on one form can be. The mappings run from an item's key to a person's id."""

    people: Sequence[Person]
    kept: Mapping[str, str] = field(default_factory=dict)
    chosen: Mapping[str, str] = field(default_factory=dict)
    before: Answers | None = None  # the form as it is stored
    sealed: bool = False  # by a signature or a lock, so that it gains no name by itself

    def unchanged(self, form: Answers, *names: str) -> bool:
        before = self.before
        return before is not None and all(
            before.stored.get(name) == form.stored.get(name) for name in names
        )

    def namesakes(self, form: Answers, name: str) -> list[Person]:
        """Everyone at the site with the initials in that item."""
        return [p for p in self.people if p.at_site and p.initials == form.stored.get(name)]

    def candidates(self, form: Answers, name: str) -> list[Person]:
        """The one person that an item names; none or several where its initials do not tell."""
        key = form.group.by_name[name].key
        namesakes = self.namesakes(form, name)
        kept = self.kept.get(key) if self.unchanged(form, name) else None
        return (
            [person for person in namesakes if person.id == self.chosen.get(key)]
            or [person for person in self.people if person.id == kept]
            or namesakes
        )

    def too_late(self, form: Answers, name: str) -> bool:
        """Whether the initials named nobody when the form was sealed, and so still do."""
        key = form.group.by_name[name].key
        unnamed = key not in self.kept and key not in self.chosen
        return self.sealed and unnamed and self.unchanged(form, name)

    def named(self, form: Answers) -> dict[str, str]:
        """The person that each item of initials names, where that is certain."""
        items = (i for i in form.group.items if i.certified and not self.too_late(form, i.name))
        found = {item.key: self.candidates(form, item.name) for item in items}
        return {key: people[0].id for key, people in found.items() if len(people) == 1}
