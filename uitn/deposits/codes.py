"""The codes that stand for participants, sites, staff, forms and rows."""

import hashlib
import hmac
import secrets
from dataclasses import dataclass, field
from enum import Enum

from uitn.audit import trail
from uitn.deposits.models import DepositKey
from uitn.records.history import Cells
from uitn.records.verifiable import Single, plain

_SUBJECT = trail.Subject("deposit key", 1, str(DepositKey()))
# Digits and letters take turns, so that no code can spell an ID, a date or anyone's initials.
_PAIRS = [digit + letter for digit in "23456789" for letter in "ACDEFGHJKLMNPQRTUVWXY"]


class Coded(Enum):
    """A code's first letter, and enough pairs after it that no two of a study are likely alike."""

    SITE = ("C", 4)
    STAFF = ("S", 5)
    PARTICIPANT = ("P", 6)
    FORM = ("F", 7)
    ROW = ("R", 8)


@dataclass(frozen=True)
class Codes:
    secret: str = field(repr=False)

    def of(self, kind: Coded, permanent_id: object) -> str:
        code, pairs = kind.value
        named = f"{code} {permanent_id}".encode()
        number = int.from_bytes(hmac.digest(self.secret.encode(), named, "sha256"))
        for _ in range(pairs):
            number, pair = divmod(number, len(_PAIRS))
            code += _PAIRS[pair]
        return code


def existing() -> Codes | None:
    key = DepositKey.objects.first()
    return Codes(key.secret) if key else None


def _described() -> dict[str, str]:
    codes = existing()
    return {"fingerprint": hashlib.sha256(codes.secret.encode()).hexdigest()} if codes else {}


def of_study(act: trail.Act) -> Codes:
    """Makes the key if there is none. The trail gets only its fingerprint."""
    with trail.writing():
        if codes := existing():
            return codes
        key = DepositKey.objects.create(secret=secrets.token_hex(32))
        trail.append(act, "created", _SUBJECT, trail.changes_between({}, _described()))
    return Codes(key.secret)


class KeptKey(Single):
    subject = _SUBJECT

    def stored(self) -> Cells:
        return plain(_described())
