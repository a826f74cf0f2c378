from django.urls import path

from uitn.signals import views

urlpatterns = [path("reports/signals/", views.signals, name="signals")]
