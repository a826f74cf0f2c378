from django.urls import path

from uitn.accounts import held_posts, second_factor_page, views

urlpatterns = [
    path("accounts/login/", views.log_in, name="login"),
    path("accounts/login/code/", views.give_code, name="login-code"),
    path("accounts/logout/", views.log_out, name="logout"),
    path("accounts/password/", views.change_password, name="change-password"),
    path("accounts/second-factor/", second_factor_page.show, name="second-factor"),
    path("accounts/typing/", views.still_typing, name="still-typing"),
    path("accounts/unsent/<slug:key>/", held_posts.held_post, name="held-post"),
]
