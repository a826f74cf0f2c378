"""A data manager's choices on the settling page, as she sent them."""

from collections.abc import Mapping
from dataclasses import dataclass

from uitn.crf.alignment import Difference
from uitn.crf.unreadable import Unreadable, quoted
from uitn.review.double_entry.comparison import Ruling, Side, place_of, side_in_words

BLANK = "blank"


@dataclass
class Line:
    token: str
    difference: Difference
    choice: str
    typed: str
    fault: str = ""

    @classmethod
    def read(cls, token: str, difference: Difference, sent: Mapping[str, object]) -> "Line":
        choice, typed = (str(sent.get(f"{part}.{token}", "")).strip() for part in ("side", "value"))
        return cls(token, difference, choice or (Side.NEITHER if typed else ""), typed)

    @property
    def place(self) -> str:
        return place_of(self.difference)

    @property
    def first(self) -> str:
        return side_in_words(self.difference.left, self.difference.item)

    @property
    def second(self) -> str:
        return side_in_words(self.difference.right, self.difference.item)

    @property
    def offers_blank(self) -> bool:
        each = self.difference
        return bool(each.item and each.left_shown and each.right_shown)

    def ruling(self) -> Ruling | None:
        """None, and a fault, if she has not said clearly what is right."""
        item = self.difference.item
        if self.typed and self.choice != Side.NEITHER:
            self.fault = "Choose “Another value”, or clear its box."
        elif self.choice in (Side.FIRST, Side.SECOND):
            return Ruling(Side(self.choice))
        elif self.choice == BLANK and self.offers_blank:
            return Ruling(Side.NEITHER)
        elif self.choice != Side.NEITHER or item is None:
            self.fault = "Choose what the paper says."
        elif not self.typed:
            self.fault = "Key the value that the paper has."
        else:
            try:
                value = item.read(self.typed)
            except Unreadable as cause:
                self.fault = f"{quoted(self.typed)} {cause}"
                return None
            rows = {Side.FIRST: self.difference.left, Side.SECOND: self.difference.right}
            right = (
                side for side, row in rows.items() if row and row.stored.get(item.name) == value
            )
            return Ruling(next(right, Side.NEITHER), value)
        return None
