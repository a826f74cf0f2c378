import re
from urllib.parse import parse_qs, urlsplit

import pytest
import zxingcpp
from django.test import Client
from django.utils import timezone
from PIL import Image, ImageDraw

from tests import documents
from tests.factories import PASSWORD
from tests.logins import (
    CHANGE,
    CODE,
    FACTOR,
    LOGIN,
    NEW_PASSWORD,
    app_code,
    change_password,
    give_code,
    is_in,
    log_in,
    logged,
    logged_in,
    recovery_codes,
    set_up_factor,
)
from tests.outside import needs, output_of
from tests.routes import every_route, filled
from tests.screens import Tab, fields_of, inputs, new_url
from uitn.api import tokens
from uitn.api.models import Token
from uitn.audit.trail import Act
from uitn.entry.models import Draft
from uitn.records.models import Record


def with_code(code):
    client = Client()
    log_in(client)
    assert not is_in(client)
    give_code(client, code)
    return is_in(client)


def api_status(secret):
    return Client().get("/api/me", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_each_code_is_good_once(study):
    client, earlier = logged_in(), logged_in()
    key, codes = set_up_factor(client)
    assert (is_in(client), is_in(earlier)) == (True, False)
    for code in (app_code(key, 1), f" {codes[0].upper()} "):
        assert [with_code(code), with_code(code)] == [True, False]
    assert not with_code(app_code(key, 5))
    assert "recovery code used" in logged()
    renewed = recovery_codes(client.post(FACTOR, {"action": "renew", "password": PASSWORD}))
    assert [with_code(codes[1]), with_code(renewed[1])] == [False, True]
    assert logged("account") == ["second factor set up", "recovery codes renewed"]


def scanned(page):
    """Draw the page's QR code, whose dark runs are strokes along its rows, and read it."""
    strokes = re.search(r'<path[^>]*class="qrline"[^>]* d="([^"]+)"', page)[1]
    picture, x, y = Image.new("L", (100, 100), 255), 0, 0
    for command, numbers in re.findall(r"([Mmh])([^Mmh]+)", strokes):
        first, *rest = map(float, re.findall(r"-?[\d.]+", numbers))
        if command == "h":
            ImageDraw.Draw(picture).line((x, int(y), x + first - 1, int(y)), fill=0)
            x += first
        else:
            x, y = (first, rest[0]) if command == "M" else (x + first, y + rest[0])
    return zxingcpp.read_barcode(picture.resize((400, 400), Image.Resampling.NEAREST)).text


@needs("oathtool")
def test_an_outside_app_reads_the_qr_code_and_its_codes_log_in(study):
    client = logged_in()
    url = urlsplit(scanned(client.get(FACTOR).text))
    assert (url.scheme, url.netloc) == ("otpauth", "totp")
    assert url.path.endswith("coordinator")
    told = {name: value for name, [value] in parse_qs(url.query).items()}

    def code(seconds_ahead):
        how = (f"--totp={told['algorithm']}", "-d", told["digits"], "-s", f"{told['period']}s")
        now = f"@{int(timezone.now().timestamp()) + seconds_ahead}"
        return output_of("oathtool", *how, "--now", now, "-b", told["secret"]).decode().strip()

    assert recovery_codes(client.post(FACTOR, {"code": code(0), "password": PASSWORD}))
    assert with_code(code(30))
    assert not with_code(code(300))


def test_setting_up_and_turning_off_need_her_password(study):
    client = logged_in()
    key = client.get(FACTOR).context["key"]
    for code, password in ((app_code(key), "not it"), (app_code(key, 5), PASSWORD), ("", "")):
        assert 'role="alert"' in client.post(FACTOR, {"code": code, "password": password}).text
    assert is_in(logged_in())
    set_up_factor(client)
    for password, off in (("not it", False), (PASSWORD, True)):
        client.post(FACTOR, {"action": "remove", "password": password})
        assert is_in(logged_in()) == off
    assert is_in(client)


def test_a_code_alone_is_no_login(study, client):
    _, codes = set_up_factor(logged_in())
    assert client.post(CODE, {"code": codes[0]}).url.startswith(LOGIN)
    log_in(client)
    study.coordinator.set_password(NEW_PASSWORD)
    study.coordinator.save(update_fields=["password"])
    assert "Start again" in give_code(client, codes[0]).text


@pytest.mark.parametrize("url", ["https://example.org/", "//example.org", "logout", "/\n"])
def test_a_login_leads_only_to_our_own_pages(study, client, url):
    posted = {"username": "coordinator", "password": PASSWORD, "next": url}
    assert client.post(LOGIN, posted).url == "/"


def test_when_it_is_required_she_is_nobody_without_it(study, settings):
    client, secret = logged_in("manager"), tokens.make(Act(study.manager), "Script")
    record = study.save(documents.f13()).record
    settings.REQUIRE_TOTP = True
    keys = {"participants": record.participant.study_id, "form": "f13", "f13": record.pk}
    routes = {filled(route, keys) for route in every_route()} - {LOGIN, FACTOR}
    assert {record.url("record"), new_url(documents.f13())} < routes
    for route in routes:
        hers, nobodys = client.head(route), Client().head(route)
        assert hers.status_code == nobodys.status_code, route
        assert hers.get("Location") == nobodys.get("Location"), route
    assert "This study requires one" in client.get("/participants/", follow=True).text
    assert api_status(secret) == 401
    set_up_factor(client)
    assert (is_in(client), api_status(secret)) == (True, 200)
    refused = client.post(FACTOR, {"action": "remove", "password": PASSWORD})
    assert "cannot be turned off" in refused.text


def test_an_open_screen_keeps_its_typing_when_it_becomes_required(study, settings):
    client, typing = logged_in(), fields_of(documents.f206())
    tab = Tab(client, new_url(documents.f206()))
    settings.REQUIRE_TOTP = True
    assert tab.type({"A3": "kept", "_action": "save"}).json() == {"signedOut": True}
    assert Draft.objects.get().fields["A3"] == "kept"
    step = client.get(tab.post(typing).url).url
    assert not Record.objects.exists()
    key = client.get(step).context["key"]
    done = client.post(step, {"code": app_code(key), "password": PASSWORD})
    assert typing.items() <= inputs(client.get(done.context["next"])).items()


@pytest.fixture
def administer(study, client_of):
    def post(**changes):
        fields = {"username": "coordinator", "is_coordinator": "on", "sites": [study.site.pk]}
        fields |= {"is_active": "on"} | changes
        url = f"/admin/registry/account/{study.coordinator.pk}/change/"
        return client_of(study.admin).post(url, fields, follow=True).text

    return post


def test_a_reset_password_must_be_changed(study, administer):
    client, secret = logged_in(), tokens.make(Act(study.coordinator), "Script")
    assert "Must change password" in administer(password1=NEW_PASSWORD, password2=NEW_PASSWORD)
    assert (is_in(client), api_status(secret)) == (False, 401)
    log_in(client, password=NEW_PASSWORD)
    for url in ("/", "/accounts/tokens/", FACTOR, new_url(documents.f206())):
        assert client.get(url, follow=True).request["PATH_INFO"] == CHANGE
    change_password(client, NEW_PASSWORD, "quince and medlar")
    assert is_in(client)
    assert logged("account")[1:] == ["password reset", "token revoked", "password changed"]


def test_an_administrator_resets_a_second_factor_and_lifts_a_lockout(study, administer):
    client = logged_in()
    set_up_factor(client)
    client.post("/accounts/tokens/", {"name": "Script"})
    for _ in range(5):
        log_in(Client(), password="not it")
    assert "Locked out until" in administer()
    page = administer(unlock="on", reset_second_factor="on")
    assert "is lifted" in page
    assert "Nothing was different" not in page
    assert (is_in(client), is_in(logged_in())) == (False, True)
    assert Token.objects.get().revoked_at
    assert "lockout lifted" in logged()
    assert logged("account")[1:] == ["token made", "second factor reset", "token revoked"]


def test_logins_and_tokens_do_not_come_back_with_an_account(study, administer):
    client, secret = logged_in(), tokens.make(Act(study.coordinator), "Script")
    administer(is_active="")
    assert not is_in(logged_in())
    administer()
    assert (is_in(client), api_status(secret)) == (False, 401)
    administer(is_investigator="on")
    assert logged("account")[1:] == ["deactivated", "token revoked", "reactivated", "roles changed"]
