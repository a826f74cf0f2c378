from django.urls import include, path

from uitn.review import her_diary_page, history_page, record_actions, record_page
from uitn.review.dashboard.views import dashboard
from uitn.review.diaries.views import diaries
from uitn.review.reports import REPORTS, screening, views
from uitn.web.paths import PARTICIPANT, RECORD

urlpatterns = [
    path(RECORD, record_page.record, name="record"),
    path(RECORD + "history/", history_page.history, name="record-history"),
    path(RECORD + "versions/<int:version>/", history_page.past_version, name="record-version"),
    path(RECORD + "as-of/", history_page.as_of, name="record-as-of"),
    path(RECORD + "her-diary/", her_diary_page.her_diary, name="her-diary"),
    path(RECORD + "complete/", record_actions.complete, name="complete-form"),
    path(RECORD + "void/", record_actions.void, name="void-form"),
    path(RECORD + "move/", record_actions.move, name="move-form"),
    path(RECORD + "findings/<int:finding_pk>/", record_actions.accept, name="accept-finding"),
    path("", include("uitn.review.sealing.urls")),
    path(PARTICIPANT + "diaries/", diaries, name="diaries"),
    path("dashboard/", dashboard, name="dashboard"),
    path("reports/", views.first_report, name="reports"),
    path("reports/screening/totals/", screening.totals, name="screening-totals"),
    *(
        path(f"reports/{each.slug}/", views.show, {"report": each}, name=each.slug)
        for each in REPORTS
    ),
]
