"""Read a file of form documents: one, one a line, or an array, however an editor saved it."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.crf.typed import MOST_BYTES, Document
from uitn.crf.unreadable import quoted

_MEGABYTE = 1024 * 1024
MOST_FILE_BYTES = 256 * _MEGABYTE
MOST_DEPTH = 16  # A diary's events are five deep.
_TOO_DEEP = f"It is nested more than {MOST_DEPTH} deep, which no form is."
_MOST_DIGITS = 40

# Joined files keep their byte-order marks, and DOS tools end a file with Ctrl+Z.
_GAP = re.compile(r"[\s\ufeff\x1a]*")
# In a pretty-printed document, a line after the first is indented, closes, or begins with a key.
_NEW_DOCUMENT = re.compile(r'\n(?![\s,\]}]|"[^"\n]*"\s*:)')


class UnreadableFile(ValueError):
    """No document can be had from a file. The message goes on from the file's name."""


@dataclass(frozen=True)
class Found:
    """One document of a file. It has either a `spec` or a `fault`."""

    place: str
    document: Document
    spec: FormSpec | None = None
    fault: str = ""
    is_json: bool = True


@dataclass(frozen=True)
class Decoded:
    text: str
    note: str = ""  # for the user, when the encoding had to be assumed


def decode(data: bytes) -> Decoded:
    """A file's text, with every kind of line end as a line feed."""
    encoding, note = json.detect_encoding(data), ""
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as cause:
        line = data.count(b"\n", 0, cause.start) + 1
        # A file that is UTF-8 elsewhere would have its other letters garbled.
        plain = encoding == "utf-8" and data.decode(errors="ignore").isascii()
        text = data.decode("cp1252", "replace")
        if not plain or "\ufffd" in text:
            raise UnreadableFile(
                f"is not text in one known encoding (line {line}). Save it as UTF-8."
            ) from None
        note = (
            f"is not UTF-8 (line {line}), so it was read as Windows-1252. Check accented letters."
        )
    return Decoded(re.sub(r"\r{0,2}\n|\r", "\n", text) if "\r" in text else text, note)


def documents_in(text: str) -> Iterator[Found]:
    """Each document, in order. One that is faulty does not hide those after it."""
    found, before = _scan(text), []
    for each in found:
        before.append(each)
        if each.is_json:
            yield from before
            yield from found
            return
    if before:
        raise UnreadableFile(f"holds no JSON document. {before[0].fault}")
    raise UnreadableFile("holds no document.")


class _Repeating(dict[str, Any]):
    """An object that gave a key twice. JSON would silently keep the last value."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        values = _Repeating(values)
        values.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return values


def _integer(digits: str) -> int | Decimal:
    return int(digits) if len(digits) <= _MOST_DIGITS else Decimal(digits)


def _fraction(digits: str) -> float:
    """A number too small to hold must not pass for 0, which is an answer."""
    number = float(digits)
    return math.nan if number == 0 and re.match(r"[-0.]*[1-9]", digits) else number


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_int=_integer, parse_float=_fraction)


def one_object(text: str) -> Document:
    """Text that must be a single JSON object, such as the body of a request."""
    try:
        value = _DECODER.decode(text.removeprefix("\ufeff"))
    except json.JSONDecodeError as cause:
        where = f"line {cause.lineno}, column {cause.colno}"
        raise UnreadableFile(
            f"is broken JSON at {where}: {cause.msg.removesuffix(' at')}."
        ) from None
    except RecursionError:
        raise UnreadableFile(f"cannot be read. {_TOO_DEEP}") from None
    if not isinstance(value, dict):
        raise UnreadableFile("must be a JSON object.")
    if fault := _shape_fault(value):
        raise UnreadableFile(f"cannot be read. {fault}")
    return value


def _skip_gap(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def _is_one_value(text: str) -> bool:
    try:
        _, end = _DECODER.raw_decode(text, _skip_gap(text, 0))
    except (ValueError, RecursionError):
        return text.lstrip().startswith("[\n")  # The rows of a broken array are not lines.
    return _skip_gap(text, end) == len(text)


def _pieces(text: str) -> Iterator[str]:
    start = 0
    for gap in _NEW_DOCUMENT.finditer(text):
        yield text[start : gap.start()]
        start = gap.end()
    yield text[start:]


def _scan(text: str) -> Iterator[Found]:
    line = 1
    for piece in [text] if _is_one_value(text) else _pieces(text):
        yield from _scan_piece(piece, line)
        line += piece.count("\n") + 1


def _scan_piece(piece: str, first_line: int) -> Iterator[Found]:
    line, start, end = first_line, 0, 0
    while (following := _skip_gap(piece, end)) < len(piece):
        line, start = line + piece.count("\n", start, following), following
        place = f"line {line}"
        try:
            value, end = _DECODER.raw_decode(piece, start)
        except json.JSONDecodeError as cause:
            where = f"line {first_line + cause.lineno - 1}, column {cause.colno}"
            fault = f"The JSON is broken at {where}: {cause.msg.removesuffix(' at')}."
            yield Found(place, {}, fault=fault, is_json=False)
            return
        except RecursionError:
            yield Found(place, {}, fault=_TOO_DEEP)
            return
        if not isinstance(value, list | dict) and piece[end:].partition("\n")[0].strip():
            yield Found(place, {}, fault=f"Line {line} is not JSON.", is_json=False)
            return
        if isinstance(value, list) and any(isinstance(each, dict) for each in value):
            for number, each in enumerate(value, 1):
                yield _found(f"{place}, document {number}", each)
        else:
            yield _found(place, value, piece[start:end])


def _found(place: str, value: object, source: str = "") -> Found:
    if not isinstance(value, dict):
        return Found(place, {}, fault='A document is a JSON object, such as {"form": ...}.')
    if fault := _shape_fault(value) or _size_fault(value, source):
        return Found(place, value, fault=fault)
    code = value.get("form")
    if spec := catalogue.find(code):
        return Found(place, value, spec)
    said = "It names no form" if code in (None, "") else f"{quoted(code)} is not a form"
    return Found(place, value, fault=f'{said}. Give "form" as one of {", ".join(catalogue.forms)}.')


def _size_fault(document: Document, source: str) -> str:
    source = source or json.dumps(document, default=str, ensure_ascii=False, separators=(",", ":"))
    if len(source.encode(errors="replace")) > MOST_BYTES:
        return f"It is over the limit of {MOST_BYTES // _MEGABYTE} MB for a document."
    return ""


def _shape_fault(document: Document) -> str:
    level: list[tuple[str, Any]] = [("", document)]
    for _ in range(MOST_DEPTH):
        inner = []
        for prefix, holder in level:
            if isinstance(holder, _Repeating):
                return f"{quoted(prefix + holder.key)} is given twice. Keep one of its values."
            members = holder.items() if isinstance(holder, dict) else enumerate(holder, 1)
            inner += [
                (f"{prefix}{key}."[:100], value)
                for key, value in members
                if isinstance(value, list | dict)
            ]
        level = inner
    return _TOO_DEEP if level else ""
