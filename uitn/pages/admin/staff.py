"""Sites, staff and certifications in the admin."""

from collections.abc import Callable
from datetime import date
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from uitn.crf.dates import show_date
from uitn.crf.facts import LAST_YEAR
from uitn.pages.admin.base import ReasonedForm, RegistryAdmin
from uitn.pages.admin.merging import MergingForm
from uitn.pages.admin.withdrawal import ConfirmsImpact
from uitn.pages.wording import CERTIFICATION_DATES
from uitn.records.errors import Declined
from uitn.records.registering import check_certification_reason
from uitn.registry.models import Certification, Staff
from uitn.registry.models.staff import until_leaving
from uitn.web.fields import TypedDateField
from uitn.web.filters import badge, day

_EARLIEST, _LATEST = date(1950, 1, 1), date(LAST_YEAR, 12, 31)


def _plausible(when: date) -> None:
    if not _EARLIEST <= when <= _LATEST:
        raise forms.ValidationError(
            f"{show_date(when)} is not between {_EARLIEST.year} and {LAST_YEAR}. Check the year."
        )


def _date_field(name: str, model: type[Model] = Certification) -> TypedDateField:
    field: Any = model._meta.get_field(name)
    return TypedDateField(
        required=not field.blank, help_text=field.help_text, validators=[_plausible]
    )


def _date_column(name: str) -> Callable[[Certification], str]:
    @admin.display(description=name.replace("_", " "), ordering=name)
    def column(certification: Certification) -> str:
        return day(getattr(certification, name)) or "–"

    column.__name__ = f"shown_{name}"
    return column


_DATE_COLUMNS = tuple(map(_date_column, CERTIFICATION_DATES))


@admin.display(description="today")
def standing(certification: Certification) -> str:
    today, until = timezone.localdate(), certification.counts_until
    if certification.withdrawn_from and certification.withdrawn_from <= today:
        return badge("error", "Withdrawn")
    if until and until < today:
        return badge("error", "Expired")
    if (certification.staff.leaving_date or today) < today:
        return badge("error", "Has left")
    if certification.first_day > today:
        return badge("pending", "Not yet")
    return badge("done", "Current")


class CertificationRow(MergingForm):
    first_day = _date_field("first_day")
    last_day = _date_field("last_day")
    withdrawn_from = _date_field("withdrawn_from")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored_name = f"the {self.instance.get_skill_display()} certification"
        for name in ("skill", *CERTIFICATION_DATES):  # A table gives its inputs no labels.
            if name in self.fields:
                self.fields[name].widget.attrs["aria-label"] = self[name].label

    def lacks_reason(self) -> str:
        """The complaint, if a stored certification is being changed with no reason."""
        if self.instance._state.adding or not set(self.changed_data) - {"reason"}:
            return ""
        try:
            check_certification_reason(self.data.get("reason", ""))
        except Declined as cause:
            return str(cause)
        return ""


class CertificationForm(ConfirmsImpact, CertificationRow, ReasonedForm):
    def _post_clean(self) -> None:
        """Ask only once the model, too, has found nothing wrong."""
        super()._post_clean()  # type: ignore[misc]
        if not self.errors:
            try:
                self.confirm_impact(self.instance.staff, [self])
            except forms.ValidationError as unconfirmed:
                self.add_error(None, unconfirmed)

    def clean_reason(self) -> str:
        if complaint := self.lacks_reason():
            raise forms.ValidationError(complaint)
        return str(self.cleaned_data["reason"])


class CertificationRows(ConfirmsImpact, forms.BaseInlineFormSet):  # type: ignore[type-arg]
    def clean(self) -> None:
        super().clean()
        rows = (row for row in self.forms if isinstance(row, CertificationRow))
        for complaint in filter(None, map(CertificationRow.lacks_reason, rows)):
            raise forms.ValidationError(f"{complaint} The box for it is below.")
        if not any(self.errors):
            self.confirm_impact(self.instance, self.forms)


class CertificationInline(admin.TabularInline):  # type: ignore[type-arg]
    model, form, formset = Certification, CertificationRow, CertificationRows
    extra, can_delete = 1, False
    readonly_fields: ClassVar[Any] = _DATE_COLUMNS

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = self.has_change_permission(request)
        return ("skill", *(CERTIFICATION_DATES if editable else _DATE_COLUMNS))

    def get_queryset(self, request: HttpRequest) -> QuerySet[Certification]:
        return super().get_queryset(request).select_related("staff")


class CertificationAdmin(RegistryAdmin):
    form = CertificationForm
    list_display = ("staff", "skill", *_DATE_COLUMNS, standing)
    list_filter = ("skill", "staff__sites")
    list_select_related = ("staff",)
    ordering = ("staff__initials", "skill", "first_day")
    search_fields = ("staff__initials", "staff__name")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = self.has_change_permission(request)
        return ("staff", "skill", *(CERTIFICATION_DATES if editable else _DATE_COLUMNS))

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        """A certification stays with its holder."""
        return ("staff", *_DATE_COLUMNS) if obj else ()


class AtSitesAdmin(RegistryAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return super().get_queryset(request).prefetch_related("sites")

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.many_to_many:
            return db_field.formfield(widget=forms.CheckboxSelectMultiple)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    @admin.display(description="sites")
    def site_codes(self, entry: Any) -> str:
        return ", ".join(site.code for site in entry.sites.all())


class _StaffForm(ConfirmsImpact, ReasonedForm):
    leaving_date = _date_field("leaving_date", Staff)

    def clean_reason(self) -> str:
        reason: str = self.cleaned_data["reason"]
        if self.instance.leaving_date and "leaving_date" in self.changed_data and not reason:
            raise forms.ValidationError("Give a reason for changing the leaving date.")
        return reason

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not self.errors and "name" in self.changed_data:
            try:
                self.confirm_person(self.instance)
            except forms.ValidationError as unconfirmed:
                self.add_error(None, unconfirmed)


class StaffAdmin(AtSitesAdmin):
    form = _StaffForm
    readonly_fields = ("leaving",)
    inlines = (CertificationInline,)
    list_display = ("initials", "name", "site_codes", "certified_today", "leaving")
    list_display_links = ("initials", "name")
    list_filter = ("sites",)
    search_fields = ("initials", "name")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Staff]:
        return super().get_queryset(request).prefetch_related("certifications")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        editable = self.has_change_permission(request)
        return ("name", "initials", "sites", "leaving_date" if editable else "leaving")

    @admin.display(description="leaving date", ordering="leaving_date")
    def leaving(self, staff: Staff) -> str:
        return day(staff.leaving_date) or "–"

    def certified_today(self, staff: Staff) -> str:
        today = timezone.localdate()
        held = (
            each.get_skill_display()
            for each in staff.certifications.all()
            if each.first_day
            <= today
            <= (until_leaving(each.counts_until, staff.leaving_date) or today)
        )
        return ", ".join(dict.fromkeys(held))


class SiteAdmin(RegistryAdmin):
    fields = list_display = list_display_links = ("code", "name")
