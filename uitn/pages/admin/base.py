"""What the registry's admin pages share: who gets in, how they save, and their history."""

from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, resolve_url
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.text import capfirst

from uitn.accounts.views import log_out
from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.pages.admin.merging import MergingForm
from uitn.pages.wording import registry_changes_shown
from uitn.records import rechecking, registering
from uitn.records.background import recheck_soon
from uitn.registry.models import Account, Staff
from uitn.registry.roles import Right
from uitn.web.fields import ReasonField
from uitn.web.paging import page_of


class RegistrySite(admin.AdminSite):
    site_header = site_title = "UITN DMS"
    index_title = "Registry"
    enable_nav_sidebar = False  # The masthead has the four links.
    empty_value_display = "–"

    def __init__(self) -> None:
        super().__init__()
        self.disable_action("delete_selected")

    def get_urls(self) -> list[Any]:
        """Without the shortcut to any row's own page, whose address would tell a study ID."""
        return [url for url in super().get_urls() if getattr(url, "name", "") != "view_on_site"]

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """There is one login page. The admin also sends here those whom it keeps out."""
        if not isinstance(request.user, Account):
            wanted = request.GET.get("next") or reverse("admin:index")
            return redirect_to_login(wanted, resolve_url(settings.LOGIN_URL))
        request.user.require(Right.READ_REGISTRY)
        return redirect("admin:index")

    def logout(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """The admin's own would write no trail."""
        return log_out(request)

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """The admin's own page would write no trail."""
        return redirect("change-password")


class ReasonedForm(MergingForm):
    reason = ReasonField(
        required=False,
        help_text="Kept in the history. Needed to change or withdraw a certification.",
    )


class RegistryAdmin(admin.ModelAdmin):  # type: ignore[type-arg]
    """Saves through `records.registering`, whose trail takes the place of the admin's log."""

    form = ReasonedForm
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    view_on_site = False

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        fieldsets = [(None, {"fields": self.get_fields(request, obj)})]
        if not self.has_change_permission(request):
            return fieldsets
        # The template puts this one last, below any inlines.
        return [*fieldsets, (None, {"fields": ["reason"], "classes": ["reason"]})]

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Only the filters on the page: the admin would also filter by a password's hash."""
        suffixes = ("__exact", "__id__exact", "__isnull")
        return any(lookup == f"{name}{suffix}" for name in self.list_filter for suffix in suffixes)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        title = {"title": capfirst(self.opts.verbose_name_plural)}
        return super().changelist_view(request, title | (extra_context or {}))

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method != "POST":
            return super().changeform_view(request, *args, **kwargs)
        # What the form checks, such as what has changed meanwhile, holds until it is saved.
        with trail.writing():
            return super().changeform_view(request, *args, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """`save_related` stores the entry, together with its sites."""

    def act(self, request: HttpRequest, form: Any) -> Act:
        assert isinstance(request.user, Account)
        return Act(request.user, form.cleaned_data["reason"], via="admin")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        act, entry = self.act(request, form), form.instance
        stored = [registering.register(act, entry, form.cleaned_data.get("sites"), recheck=False)]
        for row in (row for formset in formsets for row in formset.forms if row.has_changed()):
            row.instance.staff = entry
            stored.append(registering.register(act, row.instance, recheck=False))
        person = registering.person_of(entry)
        if not any(each.changed for each in stored):
            messages.info(request, f"Nothing was different, so {entry} is as it was.")
        elif person:
            rechecked = recheck_soon(act, rechecking.participants_touched_by(person))
            if isinstance(rechecked, int):
                messages.success(request, f"Saved {entry}. Rechecked {counted(rechecked, 'form')}.")
            else:
                said = "The forms that this touches are being rechecked. Jobs shows the progress."
                messages.success(request, f"Saved {entry}. {said}")
        else:
            messages.success(request, f"Saved {entry}.")

    def message_user(
        self, request: HttpRequest, message: Any, level: Any = messages.INFO, *args: Any, **kw: Any
    ) -> None:
        if level != messages.SUCCESS:  # `save_related` has said what really happened.
            super().message_user(request, message, level, *args, **kw)

    def construct_change_message(self, *args: Any, **kwargs: Any) -> Any:
        return []

    def log_addition(self, *args: Any, **kwargs: Any) -> Any:
        return None

    def log_change(self, *args: Any, **kwargs: Any) -> Any:
        return None

    def history_view(
        self, request: HttpRequest, object_id: str, extra_context: Any = None
    ) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (entry := self.get_object(request, unquote(object_id))) is None:
            raise Http404
        subject = registering.subject_of(entry)
        about = Q(subject=subject.kind, subject_id=str(subject.id))
        if isinstance(entry, Staff):
            held = [str(pk) for pk in entry.certifications.values_list("pk", flat=True)]
            about |= Q(subject="certification", subject_id__in=held)
        page = page_of(request, TrailEntry.objects.filter(about).order_by("-id"))
        context = {
            **self.admin_site.each_context(request),
            "title": f"History of {entry}",
            "opts": self.opts,
            "module_name": str(self.opts.verbose_name_plural).capitalize(),
            "object": entry,
            "page": page,
            "rows": [(each, list(registry_changes_shown(each.changes))) for each in page.rows],
        }
        return TemplateResponse(request, "admin/trail.html", context)
