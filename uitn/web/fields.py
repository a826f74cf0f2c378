"""Django form fields that read typing just as the entry screens do."""

from collections.abc import Callable
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.utils import timezone

from uitn.crf import kinds
from uitn.crf.dates import FIRST_YEAR, show_date
from uitn.crf.unreadable import Unreadable, quoted


class ReadField(forms.Field):
    """Cleans with one of `uitn.crf`'s readers, whose complaint becomes the field's error."""

    blank: ClassVar[object] = None
    attrs: ClassVar[dict[str, str]] = {}

    def __init__(self, read: Callable[[str], object], **options: Any) -> None:
        self.read = read
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"autocomplete": "off", **self.attrs}

    def prepare_value(self, value: Any) -> Any:
        return show_date(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        try:
            return self.read(text) if text else self.blank
        except Unreadable as cause:
            raise forms.ValidationError(f"{quoted(text)} {cause}", code="invalid") from None


class TypedDateField(ReadField):
    """Cleans to a date, or None."""

    attrs: ClassVar = {"placeholder": kinds.DATE.hint}

    def __init__(self, **options: Any) -> None:
        super().__init__(kinds.DATE.read, **options)


def not_too_early(day: date) -> None:
    """Such a year is a slip, and the first day of the year 1 may have no time in UTC."""
    if day.year < FIRST_YEAR:
        raise forms.ValidationError(f"{show_date(day)} is before {FIRST_YEAR}. Check the year.")


def not_passed(day: date) -> None:
    if day < timezone.localdate():
        raise forms.ValidationError(f"{show_date(day)} has passed. Give today or a later day.")


def not_after_today(day: date) -> None:
    if day > timezone.localdate():
        raise forms.ValidationError(f"{show_date(day)} has not come yet.")


class StudyIdField(ReadField):
    """Cleans to eight digits, or the empty string."""

    blank = ""
    attrs: ClassVar = {"inputmode": "numeric"}
    default_error_messages = {"required": "Key a study ID: eight digits."}  # noqa: RUF012

    def __init__(self, label: str = "Study ID", **options: Any) -> None:
        super().__init__(kinds.STUDY_ID.read, label=label, **options)


class ReasonField(ReadField):
    """Cleans to text that the trail can store, or the empty string."""

    widget = forms.Textarea(attrs={"rows": 2})
    blank = ""
    default_error_messages = {"required": "Give a reason."}  # noqa: RUF012

    def __init__(self, label: str = "Reason", **options: Any) -> None:
        super().__init__(kinds.TEXT.read, label=label, **options)
