from django.urls import path

from uitn.mail import views

urlpatterns = [path("accounts/digest/", views.daily_digest, name="daily-digest")]
