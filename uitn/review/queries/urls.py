from django.urls import path

from uitn.review.queries import reviewing, ticked, views
from uitn.web.paths import PARTICIPANT, RECORD

urlpatterns = [
    path(RECORD + "queries/new/", views.new, name="new-query"),
    path(RECORD + "findings/<int:finding_pk>/query/", views.new, name="query-finding"),
    path("queries/new/", views.for_report, name="query-findings"),
    path(PARTICIPANT + "queries/new/", views.about_participant, name="query-participant"),
    path("queries/ticked/", ticked.act_on_ticked, name="ticked-queries"),
    path("queries/review/", reviewing.next_answered, name="review-queries"),
    path("queries/<int:pk>/", views.thread, name="query"),
]
