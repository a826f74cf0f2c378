"""Log in, log out, and change one's own password."""

from django.contrib import messages
from django.contrib.auth import forms, views
from django.contrib.auth.decorators import login_not_required
from django.urls import reverse


class LoginForm(forms.AuthenticationForm):
    error_messages = forms.AuthenticationForm.error_messages | {
        "invalid_login": "That username and password do not match an active account."
        " Capital letters count in both."
    }


class ChangePassword(views.PasswordChangeView):
    template_name = "registration/change_password.html"

    def get_success_url(self) -> str:
        messages.success(self.request, "Your password has been changed.")
        return reverse("home")


log_in = views.LoginView.as_view(authentication_form=LoginForm, redirect_authenticated_user=True)
# Someone whose session has ended must not be asked to log in so that she can log out.
log_out = login_not_required(views.LogoutView.as_view())
change_password = ChangePassword.as_view()
