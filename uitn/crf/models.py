"""Base classes for the models of a form and of its rows."""

import uuid
import warnings
from functools import partialmethod
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.db.models.functions import Length
from django.db.models.lookups import In, LessThanOrEqual
from django.db.models.signals import class_prepared
from django.dispatch import receiver

from uitn.crf import catalogue, kinds, texts
from uitn.crf.cleaning import faults_of
from uitn.crf.fields import from_column, item_of
from uitn.crf.items import Item
from uitn.crf.typed import Document
from uitn.crf.wording import Wording


class ItemModel(models.Model):
    """A model whose fields are items. `full_clean()` runs the rules that need only its form."""

    class Meta:
        abstract = True

    def holder(self) -> "ItemModel | None":
        """The form or row that this row belongs to."""
        return None

    def wording(self) -> Wording | None:
        return None

    def typed(self) -> Document:
        values = ((item_of(f), getattr(self, f.attname)) for f in self._meta.fields)
        return {
            item.key: _retype(item, value) for item, value in values if item and value is not None
        }

    def _lineage(self) -> tuple[catalogue.FormSpec | None, list["ItemModel"]]:
        """Its form, then each row down to itself. A row with no parent is of no known form."""
        lineage = [self]
        while holder := lineage[0].holder():
            lineage.insert(0, holder)
        specs = (spec for spec in catalogue.forms.values() if spec.model is type(lineage[0]))
        return next(specs, None), lineage

    def clean(self) -> None:
        spec, lineage = self._lineage()
        if spec and (faults := faults_of(spec, lineage)):
            raise ValidationError(faults)

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._warn_of("save()")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        self._warn_of("delete()")
        return super().delete(*args, **kwargs)

    def _warn_of(self, method: str) -> None:
        warnings.warn(
            f"{type(self).__name__}.{method} runs no rule and writes no trail, so `uitn verify`"
            " will report it. Use uitn.records.saving.save_form.",
            RuntimeWarning,
            stacklevel=3,
        )

    def _display(self, name: str) -> Any:
        """A code's words, as the form was keyed; or, as in Django, the value that has none."""
        spec, lineage = self._lineage()
        groups = spec.layout(lineage[0].wording()).root.walk() if spec else ()
        worded = (group.item(name) for group in groups if group.model is type(self))
        item = next(worded, None) or item_of(self._meta.get_field(name))
        value = getattr(self, name)
        return (item and item.meaning(value)) or value


def _retype(item: Item, value: Any) -> str:
    try:
        return item.show(from_column(item, value))
    except TypeError:
        return str(value)


class KeptRows(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(position__isnull=False)


class Row(ItemModel):
    """One row of a repeating segment. A removed row stays in its table, with no position."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    position = models.PositiveSmallIntegerField(null=True)

    objects: ClassVar[KeptRows] = KeptRows()
    with_removed: ClassVar[models.Manager[Self]] = models.Manager()

    class Meta:
        abstract = True
        ordering = ("position",)

    def holder(self) -> ItemModel | None:
        link = next(field for field in self._meta.fields if field.many_to_one)
        holder: ItemModel | None = getattr(self, link.name, None)
        return holder


def _allowed(name: str, item: Item) -> Q | None:
    """What the column of an item may hold besides NULL."""
    kind = item.kind
    special = [code for code in item.special if isinstance(code, int)]
    if kind.codes:
        return Q(**{f"{name}__in": [*kind.codes, *special]})
    if most := kinds.HIGHEST_CODE if kind.name == "code" else kind.most:
        in_range = Q(**{f"{name}__range": (0, most)})
        return in_range | Q(**{f"{name}__in": special}) if special else in_range
    if kind.name == "visit":
        return Q(**{name: item.blank_means})
    if kind is kinds.TEXT:
        return Q(LessThanOrEqual(Length(name), texts.MOST_CHARACTERS))
    # Lengths, not patterns: stock SQLite tools have no REGEXP, and could not open the tables.
    lengths = {"id": [texts.ID_DIGITS], "initials": [3], "approximate": [7, 10]}.get(kind.name)
    if lengths:
        shaped = Q(In(Length(name), lengths))
        return shaped | Q(**{f"{name}__in": list(map(str, special))}) if special else shaped
    return None


@receiver(class_prepared)
def _add_displays(sender: type[models.Model], **_: object) -> None:
    """What `choices` would give, had code lists not to stay out of migrations."""
    for column in sender._meta.fields if issubclass(sender, ItemModel) else ():
        if (item := item_of(column)) and item.kind.name == "code":
            display = partialmethod(ItemModel._display, column.name)
            setattr(sender, f"get_{column.name}_display", display)


@receiver(class_prepared)
def _constrain(sender: type[models.Model], **_: object) -> None:
    """Give each item's column a database constraint, from its one declaration."""
    if not issubclass(sender, ItemModel):
        return
    meta = sender._meta
    meta.constraints = meta.original_attrs["constraints"] = [
        *meta.constraints,
        *(
            models.CheckConstraint(condition=allowed, name=f"{meta.model_name}_{column.name}")
            for column in meta.fields
            if (item := item_of(column)) and (allowed := _allowed(column.name, item))
        ),
    ]
