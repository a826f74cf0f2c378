"""The bytes of a SAS transport file, version 5.

pyreadstat writes this format too, but not its special missing values (.A to .Z), which are
what keeps a blank and each special code apart.
"""

import math
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from typing import BinaryIO

from uitn.exporting.variables import clip

NAME_BYTES = 8
LABEL_BYTES = 40
TEXT_BYTES = 200
_NUMBER_BYTES = 8
_RECORD = 80
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"
_VARIABLE = struct.Struct(">hhhh8s40s8shhh2x8shhi52x")


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    width: int = 0  # of text, in bytes; 0 for a number
    format: str = ""
    format_width: int = 0


def _padded(text: str, width: int) -> bytes:
    return clip(text, width).encode().ljust(width)


@lru_cache(maxsize=4096)
def _number(value: float | str | None) -> bytes:
    """IBM's hexadecimal floating point. A missing value is a dot or its letter, then zeros."""
    if value is None or isinstance(value, str):
        return (value or ".").upper().encode().ljust(_NUMBER_BYTES, b"\0")
    if value == 0:
        return bytes(_NUMBER_BYTES)
    fraction, twos = math.frexp(abs(value))
    sixteens = math.ceil(twos / 4)
    digits = int(math.ldexp(fraction, 56 + twos - 4 * sixteens))
    return bytes([(128 if value < 0 else 0) + 64 + sixteens]) + digits.to_bytes(7)


def _header(kind: str, numbers: str = "") -> bytes:
    return f"HEADER RECORD*******{kind:8}HEADER RECORD!!!!!!!{numbers:0<30}  ".encode()


def _opening(name: str, label: str, fields: Sequence[Field], at: datetime) -> bytes:
    month = _MONTHS[3 * at.month - 3 : 3 * at.month]
    stamp = f"{at:%d}{month}{at:%y:%H:%M:%S}"
    made = f"{'6.06':8}{'UITN':32}{stamp}"
    variables, position = b"", 0
    for number, field in enumerate(fields, 1):
        width = field.width or _NUMBER_BYTES
        shape = 2 if field.width else 1, 0, width, number
        names = _padded(field.name, NAME_BYTES), _padded(field.label, LABEL_BYTES)
        shown = _padded(field.format, 8), field.format_width, 0, 0
        variables += _VARIABLE.pack(*shape, *names, *shown, _padded("", 8), 0, 0, position)
        position += width
    return b"".join(
        (
            _header("LIBRARY"),
            f"{'SAS':8}{'SAS':8}{'SASLIB':8}{made}{stamp:80}".encode(),
            _header("MEMBER", f"{160:020}{_VARIABLE.size:010}"),
            _header("DSCRPTR"),
            f"{'SAS':8}{name:8}{'SASDATA':8}{made}{stamp:32}".encode(),
            _padded(label, LABEL_BYTES) + b" " * 8,
            _header("NAMESTR", f"{len(fields):010}"),
            variables + b" " * (-len(variables) % _RECORD),
            _header("OBS"),
        )
    )


def _unambiguous(fields: Sequence[Field]) -> list[Field]:
    """The format has no count of rows, so readers can take a short row for the padding after it."""
    widened = list(fields)
    lacking = _RECORD + 1 - sum(field.width or _NUMBER_BYTES for field in fields)
    texts = [place for place, field in enumerate(fields) if field.width]
    if texts and lacking > 0:
        widened[texts[-1]] = replace(fields[texts[-1]], width=fields[texts[-1]].width + lacking)
    return widened


def write_transport(
    file: BinaryIO,
    name: str,
    label: str,
    fields: Sequence[Field],
    rows: Iterable[Sequence[float | str | None]],
    at: datetime,
) -> None:
    """One data set. In a field of numbers, a letter is that special missing value."""
    fields = _unambiguous(fields)
    written = file.write(_opening(name, label, fields, at))
    for row in rows:
        cells = (
            _padded(str(value or ""), field.width) if field.width else _number(value)
            for field, value in zip(fields, row, strict=True)
        )
        written += file.write(b"".join(cells))
    file.write(b" " * (-written % _RECORD))
