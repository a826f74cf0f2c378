"""Which of a form's values were asked, and which of those are coded as missing."""

from collections.abc import Iterator

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, STRUCK
from uitn.crf.items import Item


def _required(item: Item, row: Answers) -> bool | None:
    return item.required if isinstance(item.required, bool) else item.required.holds(row)


def asked_values(form: Answers) -> Iterator[tuple[str, bool]]:
    """Each one's path without row numbers, and whether it is -9.

    An optional item, or one whose gate is blank, was asked if it is answered.
    """
    for row in form.walk():
        for item in row.group.items:
            asked, value = row.asked[item.name], row.stored.get(item.name)
            if asked is False or value == STRUCK:
                continue
            if value is not None or (asked and _required(item, row)):
                yield row.group.pattern + item.key, value == MISSING
