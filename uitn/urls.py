from django.urls import include, path

from uitn.pages import admin

urlpatterns = [
    path("", include("uitn.pages.urls")),
    path("", include("uitn.accounts.urls")),
    path("", include("uitn.entry.urls")),
    path("", include("uitn.abstraction.urls")),
    path("", include("uitn.review.urls")),
    path("", include("uitn.review.queries.urls")),
    path("", include("uitn.review.double_entry.urls")),
    path("", include("uitn.sources.urls")),
    path("", include("uitn.quality.urls")),
    path("", include("uitn.monitoring.urls")),
    path("", include("uitn.closeout.urls")),
    path("", include("uitn.printing.urls")),
    path("", include("uitn.casebooks.urls")),
    path("", include("uitn.study.urls")),
    path("", include("uitn.deposits.urls")),
    path("", include("uitn.checks.urls")),
    path("", include("uitn.api.urls")),
    path("", include("uitn.importing.urls")),
    path("", include("uitn.job_pages.urls")),
    path("", include("uitn.mail.urls")),
    path("", include("uitn.signals.urls")),
    path("", include("uitn.freezes.urls")),
    path("", include("uitn.manual.urls")),
    path("admin/", admin.site.urls),
]

handler400 = "uitn.pages.refusals.bad_request"
handler500 = "uitn.pages.refusals.server_error"
