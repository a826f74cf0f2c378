"""Which of a form's values were asked, and which of those are coded as missing."""

from collections.abc import Iterator, Sequence

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, STRUCK
from uitn.crf.items import Item
from uitn.records import storage
from uitn.records.models import Record

_AT_ONCE = 50


def with_answers(records: Sequence[Record]) -> Iterator[tuple[Record, Answers]]:
    """A batch at a time, so that a large study's answers are never all in memory."""
    for start in range(0, len(records), _AT_ONCE):
        batch = records[start : start + _AT_ONCE]
        readings = storage.load_all(batch)
        yield from ((record, readings[record.pk].answers) for record in batch)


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
