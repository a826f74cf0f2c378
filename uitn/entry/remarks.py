"""What the layers above have to say beside an item or a row of a stored form."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from uitn.records.models import Record
from uitn.registry.models import Account


@dataclass(frozen=True)
class Remark:
    row: str  # a row's permanent id, or empty outside a row
    key: str  # empty for the row as a whole
    title: str
    text: str
    url: str


Remarks = Mapping[tuple[str, str], Sequence[Remark]]

# An app adds to this when it is ready.
sources: list[Callable[[Account, Record], Iterable[Remark]]] = []


def remarks_on(user: Account, record: Record) -> Remarks:
    """By row and key."""
    found = defaultdict(list)
    for source in sources:
        for remark in source(user, record):
            found[remark.row, remark.key].append(remark)
    return dict(found)
