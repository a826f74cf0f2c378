from django.urls import path

from uitn.closeout import scope_pages, signing_pages

urlpatterns = [
    path("closeout/", scope_pages.overview, name="closeout"),
    path("closeout/checklist/", scope_pages.close, name="closeout-scope"),
    path("closeout/lock/", scope_pages.lock_forms, name="forms-to-lock"),
    path("sign/", signing_pages.choose, name="forms-to-sign"),
    path("sign/chosen/", signing_pages.sign, name="sign-chosen"),
]
