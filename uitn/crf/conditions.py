"""When an item is asked. A condition is true, false, or None while its gate is unanswered."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from uitn.crf.codes import NO_DATE, Value

if TYPE_CHECKING:
    from uitn.crf.answers import Answers
    from uitn.crf.items import Group


class Condition(ABC):
    @abstractmethod
    def holds(self, answers: Answers) -> bool | None: ...

    @abstractmethod
    def describe(self, group: Group) -> str: ...

    @abstractmethod
    def as_data(self, group: Group) -> dict[str, Any]:
        """The condition as the browser evaluates it."""

    def __and__(self, other: Condition) -> Condition:
        return _Joined("and", self, other)

    def __or__(self, other: Condition) -> Condition:
        return _Joined("or", self, other)


class _Gate(Condition):
    """A test of one earlier item, in the same row or above it."""

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def opens(self, value: Value) -> bool: ...

    def holds(self, answers: Answers) -> bool | None:
        while self.name not in answers.asked and answers.parent:
            answers = answers.parent
        asked = answers.asked[self.name]
        value = answers.stored.get(self.name)
        if asked is False:
            return False
        if value is None:
            return None
        return asked if self.opens(value) else False


class Is(_Gate):
    def __init__(self, name: str, *codes: int) -> None:
        super().__init__(name)
        self.codes = codes

    def opens(self, value: Value) -> bool:
        return value in self.codes

    def describe(self, group: Group) -> str:
        gate = group.gate(self.name)
        codes = (f"{code} ({gate.kind.codes[code].lower()})" for code in self.codes)
        return f"{gate.number} is {' or '.join(codes)}"

    def as_data(self, group: Group) -> dict[str, Any]:
        return {"gate": group.gate(self.name).key, "codes": self.codes}


class IsRealDate(_Gate):
    def opens(self, value: Value) -> bool:
        return value != NO_DATE

    def describe(self, group: Group) -> str:
        return f"{group.gate(self.name).number} is a real date"

    def as_data(self, group: Group) -> dict[str, Any]:
        return {"gate": group.gate(self.name).key, "realDate": True}


class IsGiven(_Gate):
    """For a gate that may stay blank."""

    def opens(self, value: Value) -> bool:
        return True

    def holds(self, answers: Answers) -> bool | None:
        return bool(super().holds(answers))

    def describe(self, group: Group) -> str:
        return f"{group.gate(self.name).number} is not blank"

    def as_data(self, group: Group) -> dict[str, Any]:
        return {"gate": group.gate(self.name).key, "given": True}


class _Joined(Condition):
    def __init__(self, word: str, left: Condition, right: Condition) -> None:
        self.word, self.left, self.right = word, left, right

    def holds(self, answers: Answers) -> bool | None:
        left, right = self.left.holds(answers), self.right.holds(answers)
        decisive = self.word == "or"
        if left is decisive or right is decisive:
            return decisive
        return None if left is None or right is None else not decisive

    def describe(self, group: Group) -> str:
        return f"{self.left.describe(group)} {self.word} {self.right.describe(group)}"

    def as_data(self, group: Group) -> dict[str, Any]:
        return {self.word: [self.left.as_data(group), self.right.as_data(group)]}
