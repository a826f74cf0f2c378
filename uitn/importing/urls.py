from django.urls import path

from uitn.importing import blanks, views

urlpatterns = [
    path("import/", views.upload, name="import"),
    path("import/<uuid:pk>/", views.preview, name="import-preview"),
    path("import/templates/<slug:name>.<slug:ending>", blanks.download, name="import-template"),
]
