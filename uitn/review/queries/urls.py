from django.urls import path

from uitn.review.queries import views
from uitn.web.paths import RECORD

urlpatterns = [
    path(RECORD + "queries/new/", views.new, name="new-query"),
    path(RECORD + "findings/<int:finding_pk>/query/", views.new, name="query-finding"),
    path("queries/new/", views.for_report, name="query-findings"),
    path("queries/<int:pk>/", views.thread, name="query"),
]
