from django.urls import path

from uitn.monitoring import marking_page, views
from uitn.monitoring.listing import SourceAudit
from uitn.review.reports.views import show
from uitn.web.paths import RECORD

urlpatterns = [
    path(RECORD + "source-audit/", marking_page.audit_form, name="audit-form"),
    path("reports/source-audit/", show, {"report": SourceAudit()}, name=SourceAudit.slug),
    path("reports/source-audit/samples/", views.samples, name="audit-samples"),
    path("reports/source-audit/rates/", views.rates, name="audit-rates"),
]
