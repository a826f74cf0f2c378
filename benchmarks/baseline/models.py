"""The event columns of a diary as plain fields: the same types and choices, and no rules."""

from django.db import models

from uitn.crf.fields import item_of
from uitn.diary import models as diary


class Diary(models.Model):
    study_id = models.CharField(max_length=8)


class Event(models.Model):
    diary = models.ForeignKey(Diary, models.CASCADE, related_name="events")


def _copy_columns() -> list[str]:
    names = []
    for column in diary.Event._meta.fields:
        if item := item_of(column):
            codes = [*item.kind.codes, *item.special] if item.kind.codes else []
            choices = [(code, f"{code} {item.meaning(code)}".strip()) for code in codes]
            plain = type(column)(item.label, null=True, blank=True, choices=choices or None)
            plain.contribute_to_class(Event, column.name)
            names.append(column.name)
    return names


COLUMNS = _copy_columns()
