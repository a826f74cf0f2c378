"""Where on a form a query points."""

from dataclasses import dataclass

from uitn.crf.answers import Answers
from uitn.crf.items import Item
from uitn.review.sheet import gloss


@dataclass(frozen=True)
class Target:
    answers: Answers
    key: str  # empty for a whole row

    @property
    def path(self) -> str:
        """A row's is that of its first item, which every page has an anchor for."""
        return self.answers.prefix + (self.key or self.answers.group.members[0].key)

    @property
    def place(self) -> str:
        if not self.key:
            return ", ".join(self.answers.row_names).capitalize()
        return f"{self.answers.place(self.key)} {self.answers.group.by_key[self.key].label}"

    @property
    def values(self) -> list[tuple[Item, str, str]]:
        """Each item with its value and the words for that."""
        stored = self.answers.stored
        return [
            (item, item.show(stored.get(item.name)), gloss(item, stored.get(item.name)))
            for item in self.answers.group.items
            if self.key in ("", item.key)
        ]


def locate(form: Answers, row: str, key: str) -> Target | None:
    answers = next((each for each in form.walk() if each.id == row), None)
    if answers is None or not (key in answers.group.by_key if key else row):
        return None
    return Target(answers, key)
