from django.urls import path

from uitn.review.double_entry import settling_page, views
from uitn.review.double_entry.screen import KeyAgain
from uitn.review.reports import second_entries
from uitn.web.paths import RECORD

urlpatterns = [
    path(RECORD + "second-entry/new/", views.choose, name="key-twice"),
    path(RECORD + "second-entry/key/", KeyAgain.as_view(), name=KeyAgain.route),
    path("second-entries/shares/", views.shares, name="double-entry-shares"),
    path("second-entries/<int:pk>/", settling_page.second_entry, name="second-entry"),
    path("second-entries/<int:pk>/keyer/", views.name_keyer, name="name-keyer"),
    path("second-entries/<int:pk>/cancel/", views.cancel, name="cancel-second-entry"),
    path("reports/second-entries/rates/", second_entries.rates, name="difference-rates"),
]
