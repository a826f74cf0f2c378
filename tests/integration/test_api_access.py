"""The API's tokens, errors and reference."""

import json
import re

from django.test import Client
from pydantic import BaseModel

from tests.documents import f13
from tests.programs import Program
from tests.study import every_row
from uitn.api import forms
from uitn.api.models import Token
from uitn.api.routes import openapi
from uitn.audit.models import TrailEntry
from uitn.crf import catalogue
from uitn.crf.typed import MOST_BYTES

PAGE = "/accounts/tokens/"


def status_with(secret):
    return Client().get("/api/me", headers={"Authorization": f"Bearer {secret}"}).status_code


def test_a_token_is_shown_once_stored_nowhere_and_revoked(study, client_of):
    client = client_of(study.coordinator)
    made = client.post(PAGE, {"name": "<b>Report"})
    (secret,) = re.findall(r"uitn_[0-9a-f]{64}", made.text)
    assert "no-store" in made["Cache-Control"]
    assert "<b>Report" not in made.text
    assert secret not in client.get(PAGE).text
    assert secret[5:-4] not in str(every_row())
    assert "a token of that name" in client.post(PAGE, {"name": "<b>Report"}).text
    assert Token.objects.get().used_at is None
    assert (status_with(secret), status_with(secret[:-1]), status_with("é")) == (200, 401, 401)
    token = Token.objects.get()
    assert token.used_at
    for _ in range(2):
        client.post(f"{PAGE}{token.pk}/revoke/")
    assert status_with(secret) == 401
    logged = TrailEntry.objects.filter(action__startswith="token").order_by("id")
    assert [(entry.action, entry.username) for entry in logged] == [
        ("token made", "coordinator"),
        ("token revoked", "coordinator"),
    ]


def test_only_an_administrator_revokes_the_token_of_another(study, client_of):
    api = Program(study.coordinator)
    url = f"{PAGE}{Token.objects.get().pk}/revoke/"
    manager, admin = client_of(study.manager), client_of(study.admin)
    assert url not in manager.get(PAGE).text
    assert manager.post(url).status_code == 404
    assert url in admin.get(PAGE).text
    admin.post(url)
    api.fails("GET", "me", None, 401, "unauthenticated")
    assert (
        "oken revoked" in admin.get(f"/admin/registry/account/{study.coordinator.pk}/history/").text
    )


def test_a_token_has_her_present_roles_and_sites(study):
    user, api = study.coordinator, Program(study.coordinator)
    assert api("GET", "me") == {
        "username": "coordinator",
        "roles": ["coordinator"],
        "sites": ["01"],
    }
    user.sites.set([study.other_site])
    user.is_coordinator, user.is_investigator = False, True
    user.save()
    assert api("GET", "me") == {
        "username": "coordinator",
        "roles": ["investigator"],
        "sites": ["02"],
    }
    user.is_active = False
    user.save()
    api.fails("GET", "me", None, 401, "unauthenticated")


def test_every_route_needs_a_token_and_a_login_is_none(study, client_of):
    client = client_of(study.manager)
    for path, operations in openapi()["paths"].items():
        for method in operations:
            response = client.generic(method.upper(), re.sub(r"\{\w+\}", "1", path))
            assert (response.status_code, response.json()["code"]) == (401, "unauthenticated")
            assert response["WWW-Authenticate"] == "Bearer"


def test_a_body_that_cannot_be_read_is_told_why(study):
    api = Program(study.coordinator)
    for body, cause in [
        ('{"document": {"form": ', "line 1, column 23"),
        ('{"document": {}} {}', "Extra data"),
        ('{"document": {"B4": 1, "B4": 2}}', "“document.B4” is given twice"),
        ('{"document":' + "[" * 20 + "]" * 20 + "}", "nested"),
        ("[" * 100_000, "nested"),
        ("[]", "must be a JSON object"),
        ('{"reason": "\0"}', "control character"),
        (b'{"reason": "Jos\xe9"}', "not UTF-8"),
    ]:
        api.fails("POST", "forms", body, 400, "unreadable")
        assert cause in api.error["message"]


def test_every_other_error_has_the_same_shape(study, monkeypatch):
    api = Program(study.coordinator)
    for path in ("nowhere", "forms/1", "participants/%00", f"queries/{10**30}", "me/x/"):
        api.fails("GET", path, None, 404, "not-found")
    api.fails("POST", "nowhere", {}, 404, "not-found")
    for path in ("forms", "openapi.json"):
        api.fails("DELETE", path, None, 405, "method-not-allowed")
    assert set(api.send("DELETE", "forms")["Allow"].split(", ")) == {"GET", "POST"}
    api.fails("POST", "forms", " " * (MOST_BYTES + 1), 413, "too-large")
    assert "body" in api.fails("POST", "forms", None, 422, "invalid")
    for reason in ("a\0b", "\ud800", 5):
        body = {"document": f13(), "reason": reason}
        assert api.fails("POST", "forms", body, 422, "invalid").keys() == {"reason"}
    times = (f"updated_since={at}" for at in ("0001-01-01T00:00%2B10:00", "9999-12-31T23:00-10:00"))
    for asked in ("limit=0", "site=%00", "staus=signed", "after=x", "form=F13&form=F21", *times):
        faults = api.fails("GET", f"forms?{asked}", None, 422, "invalid")
        assert faults.keys() == {asked.partition("=")[0]}
    monkeypatch.setattr(forms, "visible", lambda request: 1 / 0)
    api.client.raise_request_exception = False
    api.fails("GET", "forms", None, 500, "server-error")


def test_a_number_that_no_item_can_hold_is_refused_by_item(study):
    api = Program(study.coordinator)
    body = json.dumps({"document": f13(B2="here")})
    for number in (str(10**30), "9" * 5000, "1e999", "NaN", "-Infinity"):
        faults = api.fails("POST", "forms", body.replace('"here"', number), 422, "refused")
        assert faults.keys() == {"B2"}
    assert api.all(f"findings?after={10**30}") == []


def test_the_openapi_document_has_every_item_of_every_form(client, db):
    response = client.get("/api/openapi.json")
    schemas = response.json()["components"]["schemas"]
    assert set(re.findall(r'#/components/schemas/([^"]+)', response.text)) <= schemas.keys()
    for code, spec in catalogue.forms.items():
        for group in spec.layout().root.walk():
            schema = schemas[code]
            for key in group.pattern.split(".")[:-1]:
                schema = schema["properties"][key]["items"]
            assert schema["properties"].keys() - {"id", "form", "record"} == group.by_key.keys()
    assert {"const": 1, "title": "Yes"} in schemas["F13"]["properties"]["B1"]["anyOf"]


def test_the_reference_shows_every_route_and_needs_nothing_inline_or_foreign(client, db):
    page = client.get("/api/").text
    assert all(path in page for path in openapi()["paths"])
    assert "ParticipantPage" in page
    assert "D.n.events.n.voided" in page
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    assert not re.search(r'<script|<style|\sstyle=|\son\w+=|(src|href)="(https?:)?//', page)


def test_no_two_shapes_share_a_name_under_which_one_would_describe_the_other():
    def shapes(base):
        return {each for kind in base.__subclasses__() for each in (kind, *shapes(kind))}

    ours = [each.__name__ for each in shapes(BaseModel) if each.__module__.startswith("uitn.api")]
    assert [name for name in openapi()["components"]["schemas"] if ours.count(name) > 1] == []
