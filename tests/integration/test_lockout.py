import io
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.contrib.auth.hashers import make_password
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.models import F
from django.test import Client

from tests import documents
from tests.factories import PASSWORD, AccountFactory
from tests.logins import (
    LOGIN,
    change_password,
    give_code,
    is_in,
    log_in,
    logged,
    logged_in,
    set_up_factor,
)
from uitn import settings as shipped
from uitn.accounts import events, lockout
from uitn.accounts.models import Failures
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.registry.models import Account

LOCKED = "This account is locked"


def fail(times, username="coordinator"):
    return [log_in(Client(), username, "not it").text for _ in range(times)][-1]


def test_the_fifth_failure_locks_until_the_time_is_up(study, client):
    assert LOCKED not in fail(4)
    assert "Try again in 15 minutes" in fail(1)
    assert LOCKED in log_in(client).text
    assert log_in(client, url="/admin/login/").redirect_chain[0][0].startswith(LOGIN)
    assert not is_in(client)
    assert logged() == ["failed login"] * 5 + ["locked out"]
    assert is_in(logged_in("manager"))
    Failures.objects.update(last_at=F("last_at") - timedelta(minutes=15))
    assert is_in(logged_in())


def test_a_login_starts_the_count_again(study):
    fail(4)
    assert is_in(logged_in())
    assert LOCKED not in fail(4)


def test_signing_and_changing_a_password_share_the_count(study):
    record = study.save(documents.f13(), complete=True).record
    client = logged_in("investigator")

    def sign(password):
        return client.post(record.url("sign-form"), {"password": password, "version": 1}).text

    fail(3, "investigator")
    assert "not your current password" in change_password(client, old="not it").text
    assert LOCKED in sign("not it")
    assert LOCKED in sign(PASSWORD)
    assert LOCKED in change_password(client).text
    assert not record.signatures.exists()
    assert logged()[-3:] == [
        "wrong password at a change of password",
        "wrong password at signing",
        "locked out",
    ]


def test_a_right_password_buys_no_more_guesses_at_the_code(study, client):
    _, codes = set_up_factor(logged_in())
    for typed in ("12345", "١٢٣٤٥٦", "aaaa-aaaa-aaaa-aaaa", "x"):
        log_in(client)
        assert "That code is wrong" in give_code(client, typed).text
    assert LOCKED in give_code(client, "y").text
    assert LOCKED in give_code(client, codes[0]).text
    assert study.coordinator.recovery_codes.count() == 10
    assert not is_in(client)


def test_guesses_sent_together_get_five_tries(transactional_db):
    account, checked = AccountFactory(), []

    def guess(_):
        try:
            lockout.attempt(account, lambda: bool(checked.append(1)), Act(None), "failed login")
        except lockout.LockedOut:
            pass
        finally:
            connection.close()

    with ThreadPoolExecutor(10) as pool:
        list(pool.map(guess, range(10)))
    assert len(checked) == 5


def test_an_unknown_name_is_locked_alike_and_kept_nowhere(db):
    assert LOCKED in fail(5, "my-secret-word")
    for number in range(10):
        fail(1, f"my-secret-{number}")
    assert logged() == ["failed login"] * events.MOST_UNKNOWN_A_MINUTE
    stored = str([*TrailEntry.objects.values(), *Failures.objects.values()])
    assert "my-secret" not in stored
    assert "not it" not in stored


def test_the_command_lets_the_last_administrator_back_in(study, client):
    def recover(*arguments):
        call_command("recover_account", *arguments, stdout=(out := io.StringIO()))
        return out.getvalue()

    set_up_factor(logged_in("admin"))
    fail(5, "admin")
    assert "is unlocked" in recover("admin")
    assert "Enter your code" in log_in(client, "admin").text
    temporary = recover("admin", "--password", "--second-factor").split()[-1]
    assert "Choose your own password" in log_in(client, "admin", temporary).text
    with pytest.raises(CommandError, match="No account is named"):
        recover("Admin")


def test_who_sees_logins_in_the_audit_browser(study, client_of):
    fail(1)
    logged_in().post("/accounts/logout/")
    logged_in("admin").post("/admin/logout/")
    assert logged() == ["failed login", *["logged in", "logged out"] * 2]
    for user in (study.admin, study.manager, study.coordinator):
        page = client_of(user).get("/audit/").text
        assert ("Failed login" in page) == (user != study.coordinator)


def test_passwords_are_stored_with_argon2(db, settings):
    settings.PASSWORD_HASHERS = shipped.PASSWORD_HASHERS
    assert AccountFactory().password.startswith("argon2$argon2id$")


def test_password_rules(study):
    client = logged_in()
    for new, said in {
        "password123": "too common",
        "73019284650": "entirely numeric",
        "coordinator1": "too similar",
        PASSWORD: "differs from the current",
    }.items():
        assert said in change_password(client, new=new).text
    elsewhere = logged_in()
    change_password(client)
    assert (is_in(client), is_in(elsewhere)) == (True, False)
    assert logged("account") == ["password changed"]


def test_a_login_that_renews_her_hash_holds(study, client):
    weak = make_password(PASSWORD, salt="short")  # Django hashes a short salt's password anew.
    Account.objects.filter(pk=study.manager.pk).update(password=weak)
    client.post("/accounts/login/", {"username": "manager", "password": PASSWORD})
    assert Account.objects.get(pk=study.manager.pk).password != weak
    assert client.get("/").status_code == 200
