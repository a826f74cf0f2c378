from django.urls import path

from uitn.crf import catalogue
from uitn.printing import views
from uitn.web.paths import PARTICIPANT

urlpatterns = [
    path(PARTICIPANT + "labels.pdf", views.id_labels, name="labels"),
    *(
        path(
            f"{PARTICIPANT}{printout.slug}.pdf",
            views.sheet,
            {"spec": spec, "printout": printout},
            name=printout.slug,
        )
        for spec in catalogue.forms.values()
        for printout in spec.printouts
    ),
]
