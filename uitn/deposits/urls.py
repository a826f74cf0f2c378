from django.urls import path

from uitn.deposits import review_page, views

urlpatterns = [
    path("study/deposit/", views.deposit, name="deposit"),
    path("study/deposit/texts/", review_page.review, name="deposit-texts"),
]
