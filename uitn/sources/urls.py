from django.urls import path

from uitn.sources import views
from uitn.web.paths import FORM, RECORD

urlpatterns = [
    path(FORM + "sources/", views.before_keying, name="waiting-sources"),
    path(RECORD + "sources/", views.of_form, name="sources"),
    path("sources/<int:pk>/pages/<int:number>/", views.page, name="source-page"),
    path("sources/<int:pk>/withdraw/", views.withdraw, name="withdraw-source"),
]
