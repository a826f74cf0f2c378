"""Log in as a person does, with a password and an authenticator app."""

import re
import time
from base64 import b32decode

from django.test import Client
from django_otp.oath import totp

from tests.factories import PASSWORD
from uitn.accounts import logins
from uitn.audit.models import TrailEntry

LOGIN, CODE = "/accounts/login/", "/accounts/login/code/"
CHANGE, FACTOR = "/accounts/password/", "/accounts/second-factor/"
NEW_PASSWORD = "plum orchard lantern"


def log_in(client, username="coordinator", password=PASSWORD, url=LOGIN):
    return client.post(url, {"username": username, "password": password}, follow=True)


def logged_in(username="coordinator"):
    client = Client()
    log_in(client, username)
    return client


def is_in(client):
    return client.get("/").status_code == 200


def change_password(client, old=PASSWORD, new=NEW_PASSWORD):
    posted = {"old_password": old, "new_password1": new, "new_password2": new}
    return client.post(CHANGE, posted, follow=True)


def app_code(key, steps_ahead=0):
    return f"{totp(b32decode(key.replace(' ', '')), drift=steps_ahead):06}"


def recovery_codes(response):
    return re.findall(r"<li>([\w-]{19})</li>", response.text)


def set_up_factor(client):
    """The key as the page shows it, and the recovery codes."""
    key = client.get(FACTOR).context["key"]
    return key, recovery_codes(client.post(FACTOR, {"code": app_code(key), "password": PASSWORD}))


def give_code(client, code):
    return client.post(CODE, {"code": code}, follow=True)


def idle_for(client, minutes):
    session = client.session
    session[logins.SEEN] = session.get(logins.SEEN, time.time()) - minutes * 60
    session.save()


def logged(subject="login"):
    entries = TrailEntry.objects.filter(subject=subject).order_by("id")
    return list(entries.values_list("action", flat=True))
