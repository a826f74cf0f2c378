from django.urls import path

from uitn.study import index_page, settings_page, wording_page
from uitn.web import paths  # noqa: F401 (it registers the converter of a form's code)

urlpatterns = [
    path("study/", index_page.index, name="study"),
    path("study/settings/", settings_page.edit, name="study-settings"),
    path("study/wording/", wording_page.listing, name="wordings"),
    path("study/wording/<form:slug>/", wording_page.edit, name="wording"),
]
