from django.urls import path

from uitn.study import index_page

urlpatterns = [
    path("study/", index_page.index, name="study"),
]
