from django.urls import path

from uitn.entry import views
from uitn.web.paths import FORM, RECORD

urlpatterns = [
    path(FORM + "new/", views.NewForm.as_view(), name=views.NewForm.route),
    path(RECORD + "edit/", views.EditForm.as_view(), name=views.EditForm.route),
]
