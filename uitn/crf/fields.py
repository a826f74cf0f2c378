"""Declare an item as a model field.

Each function returns a stock Django field that carries its `Item`. Labels, help and skips
therefore stay out of migrations.
"""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from django.core.exceptions import ValidationError
from django.db import models

from uitn.crf import kinds, texts
from uitn.crf.codes import MISSING, Value
from uitn.crf.conditions import Condition
from uitn.crf.items import LONGEST_VALUE, MOST_ROWS, Certified, Item
from uitn.crf.unreadable import Unreadable, quoted

if TYPE_CHECKING:
    NumberField = models.SmallIntegerField[int | None, int | None]
    DateField = models.DateField[datetime.date | None, datetime.date | None]
    ShortTextField = models.CharField[str | None, str | None]
    TextField = models.TextField[str | None, str | None]

AnyField = TypeVar("AnyField", bound="models.Field[Any, Any]")


class SpecialCodes(TypedDict, total=False):
    special: tuple[Value, ...]
    missing_warns: bool


class Options(SpecialCodes, total=False):
    number: str
    numbered: bool
    help: str
    lead: str
    asked: Condition | None
    required: Condition | bool
    identifying: bool
    missing_when_skipped: bool
    struck: Condition
    strike_is_blank: bool
    blank_means: Value
    certified: Certified
    prompt: str
    offered_from: str
    provisional: bool
    ruling: str
    guidance: str


MAY_BE_MISSING: SpecialCodes = {"special": (MISSING,)}
MISSING_WARNS: SpecialCodes = {"special": (MISSING,), "missing_warns": True}
_STUDY_ID = "Check it against the ID label on each page. A handwritten ID is easily wrong."
_INITIALS = (
    "Initials are first, middle and last. A dash stands for no middle name. Of two last names, or"
    " a hyphenated one, take the first."
)


def _next_place() -> int:
    """A place among the fields, which Django numbers as they are declared."""
    return models.Field().creation_counter


@dataclass
class Heading:
    """Opens a section of the paper; `asked` applies to everything in it."""

    letter: str
    title: str
    asked: Condition | None = None
    help: str = ""
    creation_counter: int = field(default_factory=_next_place)


@dataclass
class Rows:
    """Places a repeating segment. `relation` is the related name of its child table."""

    key: str
    label: str
    relation: str
    row_label: str
    number: str = ""
    help: str = ""
    asked: Condition | None = None
    required: bool = True
    most: int = MOST_ROWS
    creation_counter: int = field(default_factory=_next_place)


def item_of(model_field: object) -> Item | None:
    item = getattr(model_field, "item", None)
    return item if isinstance(item, Item) else None


def _validate(item: Item, value: Value) -> None:
    if item.provisional and item.kind.name == "code":
        return  # Its list depends on the study's wording, so the model's clean() checks it.
    shown = item.show(from_column(item, value))
    try:
        if item.read(shown) != from_column(item, value):
            raise Unreadable("is not in its stored spelling.")
    except Unreadable as cause:
        raise ValidationError(f"{quoted(shown)} {cause}", code="unreadable") from None


def from_column(item: Item, value: Value) -> Value:
    """Text columns hold a special code as text."""
    if item.special and isinstance(value, str) and value.startswith("-"):
        return next((code for code in item.special if str(code) == value), value)
    return value


def _declare(
    column: AnyField, key: str, label: str, kind: kinds.Kind, options: Options
) -> AnyField:
    item = Item(key, label, kind, **options)
    # A form with blanks is still stored, so only identifying items are NOT NULL.
    column.null = column.blank = not item.identifying
    column.verbose_name = label or key
    column.default_validators = [*column.default_validators, partial(_validate, item)]
    column.__dict__.pop("validators", None)
    column.__dict__["item"] = item
    return column


def _number(kind: kinds.Kind, key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return _declare(models.SmallIntegerField(), key, label, kind, options)


def time(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return _number(kinds.TIME, key, label, **options)


def ounces(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return _number(kinds.OUNCES, key, label, **options)


def amount_as_written(key: str, label: str, **options: Unpack[Options]) -> ShortTextField:
    """A volume that keeps its unit, and can be read as ounces."""
    column: ShortTextField = models.CharField(max_length=LONGEST_VALUE)
    return _declare(column, key, label, kinds.AMOUNT_AS_WRITTEN, options)


def millilitres(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return _number(kinds.MILLILITRES, key, label, **options)


def count(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return _number(kinds.COUNT, key, label, **options)


def code(key: str, label: str, codes: Mapping[int, str], **options: Unpack[Options]) -> NumberField:
    return _number(kinds.coded(codes), key, label, **options)


def yes_no(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    return code(key, label, kinds.YES_NO, **options)


def provisional_code(key: str, label: str, **options: Unpack[Options]) -> NumberField:
    """An item whose code list is in the study's wording file."""
    return code(key, label, {}, **(options | {"provisional": True}))


def provisional_label(
    key: str, codes: Mapping[int, str], **options: Unpack[Options]
) -> NumberField:
    """An item whose label is in the study's wording file."""
    return code(key, "", codes, **(options | {"provisional": True}))


def date(key: str, label: str, **options: Unpack[Options]) -> DateField:
    return _declare(models.DateField(), key, label, kinds.DATE, options)


def approximate_date(key: str, label: str, **options: Unpack[Options]) -> ShortTextField:
    return _declare(models.CharField(max_length=10), key, label, kinds.APPROXIMATE_DATE, options)


def initials(key: str, label: str, **options: Unpack[Options]) -> ShortTextField:
    options["guidance"] = f"{options.get('guidance', '')}\n{_INITIALS}".strip()
    return _declare(models.CharField(max_length=3), key, label, kinds.INITIALS, options)


def text(key: str, label: str, **options: Unpack[Options]) -> TextField:
    return _declare(models.TextField(), key, label, kinds.TEXT, options)


def study_id() -> ShortTextField:
    column: ShortTextField = models.CharField(max_length=texts.ID_DIGITS)
    options: Options = {"identifying": True, "guidance": _STUDY_ID}
    return _declare(column, "A1", "Study ID", kinds.STUDY_ID, options)


def visit(code: str, shown: str = "") -> ShortTextField:
    column: ShortTextField = models.CharField(max_length=8, default=code)
    return _declare(column, "A2", "Visit", kinds.visit(code, shown), {"blank_means": code})
