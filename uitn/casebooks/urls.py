from django.urls import path

from uitn.casebooks import views
from uitn.web.paths import PARTICIPANT

urlpatterns = [
    path(
        PARTICIPANT + "casebook.pdf",
        views.on_chosen_paper,
        {"view": views.casebook_on},
        name="casebook",
    ),
    path("archive/", views.site_archive, name="archive"),
    path("print/", views.printing, name="print"),
    path(
        "print/<form:slug>/blank.pdf",
        views.on_chosen_paper,
        {"view": views.form_on, "annotated": False},
        name="blank-form",
    ),
    path(
        "print/<form:slug>/annotated.pdf",
        views.on_chosen_paper,
        {"view": views.form_on, "annotated": True},
        name="annotated-form",
    ),
]
