from django.urls import include, path

from benchmarks.baseline.site import site

urlpatterns = [path("", include("uitn.urls")), path("baseline/", site.urls)]
