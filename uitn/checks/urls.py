from django.urls import path

from uitn.checks import listing, writing

urlpatterns = [
    path("study/checks/", listing.show, name="checks"),
    path("study/checks/write/", writing.write, name="write-check"),
]
