from django.urls import path

from uitn.job_pages import views

urlpatterns = [
    path("jobs/", views.listing, name="jobs"),
    path("jobs/<uuid:pk>/", views.detail, name="job"),
    path("jobs/<uuid:pk>/cancel/", views.cancel, name="cancel-job"),
    path("jobs/<uuid:pk>/file/", views.download, name="job-file"),
]
