"""A ticket lets one open entry page go on saving its draft, even after its login has ended.

It is signed, is good for that draft alone, and lets nothing be read.
"""

from dataclasses import astuple, dataclass
from datetime import timedelta

from django.core import signing

FIELD = "_ticket"
GOOD_FOR = timedelta(days=7)
_SALT = "uitn.entry.ticket"


@dataclass(frozen=True)
class Ticket:
    user_pk: int
    participant_pk: int
    form: str
    route: str
    record: str | None
    tab: str
    opened_on: str | None = None  # the draft that the page shows at first
    opened_revision: int = 0

    def signed(self) -> str:
        return signing.dumps(astuple(self), salt=_SALT)


def read_ticket(signed: str) -> Ticket | None:
    try:
        return Ticket(*signing.loads(signed, salt=_SALT, max_age=GOOD_FOR))
    except (signing.BadSignature, UnicodeError):
        return None
