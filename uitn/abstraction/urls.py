from django.urls import path

from uitn.abstraction.screen import EditDiary, NewDiary
from uitn.web.paths import FORM, RECORD

urlpatterns = [
    path(FORM + "abstract/", NewDiary.as_view(), name=NewDiary.route),
    path(RECORD + "her-diary/edit/", EditDiary.as_view(), name=EditDiary.route),
]
