"""Base classes for the models of a form and of its rows."""

import uuid
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.db.models.functions import Length
from django.db.models.lookups import In, LessThanOrEqual
from django.db.models.signals import class_prepared
from django.dispatch import receiver

from uitn.crf import catalogue, kinds, texts
from uitn.crf.checking import read
from uitn.crf.fields import from_column, item_of
from uitn.crf.items import Item
from uitn.crf.typed import Document
from uitn.crf.wording import Wording


class ItemModel(models.Model):
    """A model whose fields are items. `full_clean()` reports on them and on their skips."""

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

    def clean(self) -> None:
        lineage = [self]
        while holder := lineage[0].holder():
            lineage.insert(0, holder)
        spec = next((s for s in catalogue.forms.values() if s.model is type(lineage[0])), None)
        if spec is None:
            return  # A row with no parent, which clean_fields() reports.
        wording = lineage[0].wording()
        group = spec.layout(wording).root
        document = typed = lineage[0].typed()
        for row in lineage[1:]:
            segment = next(s for s in group.segments if s.group.model is type(row))
            typed[segment.key] = [row.typed()]
            group, typed = segment.group, typed[segment.key][0]
        faults: dict[str, list[ValidationError]] = {}
        for finding in read(spec, document, wording).findings:
            item = group.by_key.get(finding.key)
            if finding.answers.group is not group or not isinstance(item, Item):
                continue
            # The field's own validator has already reported what cannot be read.
            if finding.rule != "unreadable" or item.provisional:
                error = ValidationError(f"{item.number}: {finding.text}", code=finding.rule)
                faults.setdefault(item.name, []).append(error)
        if faults:
            raise ValidationError(faults)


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
