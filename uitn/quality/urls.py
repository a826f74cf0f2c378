from django.urls import path

from uitn.quality import views

urlpatterns = [
    path("reports/quality/", views.quality, name="quality"),
    path("reports/quality/rows/", views.rows, name="quality-rows"),
    path("reports/missing-values/", views.missing_values, name="missing-values"),
]
