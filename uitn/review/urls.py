from django.urls import path

from uitn.review import record_page
from uitn.web.paths import RECORD

urlpatterns = [
    path(RECORD, record_page.record, name="record"),
]
