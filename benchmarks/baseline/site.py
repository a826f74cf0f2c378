"""A stock ModelAdmin with a stock TabularInline, open to any account that has logged in."""

from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.http import HttpRequest

from benchmarks.baseline.models import Diary, Event

if TYPE_CHECKING:
    Inline = admin.TabularInline[Event, Diary]
    Page = admin.ModelAdmin[Diary]
else:
    Inline = admin.TabularInline
    Page = admin.ModelAdmin


class Permitted:
    """Accounts have roles instead of Django's permissions. This costs what a superuser's do."""

    def has_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_active

    has_module_permission = has_view_permission = has_add_permission = has_permission
    has_change_permission = has_delete_permission = has_permission


class Site(Permitted, admin.AdminSite):
    pass


class EventInline(Permitted, Inline):
    model = Event
    extra = 0


class DiaryAdmin(Permitted, Page):
    inlines = (EventInline,)

    def render_change_form(self, *args: Any, **options: Any) -> Any:
        response: Any = super().render_change_form(*args, **options)
        response.using = "stock"
        return response


site = Site(name="baseline")
site.register(Diary, DiaryAdmin)
