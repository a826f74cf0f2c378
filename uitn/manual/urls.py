from django.urls import path

from uitn.manual import views

urlpatterns = [
    path("help/", views.manual, name="help"),
    path("help/<path:name>", views.manual, name="help-page"),
]
