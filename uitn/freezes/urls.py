from django.urls import path

from uitn.freezes import views

urlpatterns = [
    path("freezes/", views.listing, name="freezes"),
    path("freezes/changes/", views.changes, name="changes"),
    path("freezes/<int:pk>/", views.detail, name="freeze"),
]
