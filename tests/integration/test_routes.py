"""Every route, by every method, as each role, as another site's coordinator and as nobody."""

import copy
import json
import re
from contextlib import contextmanager

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.test.signals import template_rendered

from tests import her_diary
from tests.documents import BE_DRI_ID, SISTER_ID, changed, f13, f21
from tests.factories import PASSWORD
from tests.freezes import frozen
from tests.programs import Program
from tests.route_access import ACCESS, ANYONE, NOT_ALLOWED
from tests.routes import every_route, filled
from tests.scans import attached
from tests.screens import Tab, fields_of
from uitn.audit.trail import Act
from uitn.importing.models import Preview
from uitn.monitoring import sampling
from uitn.monitoring.models import Sample
from uitn.records.models import Record
from uitn.review.double_entry import choosing
from uitn.review.queries.threads import raise_query
from uitn.web.headers import POLICY

_INLINE = re.compile(
    r"<style|<script(?![^>]* (src=|type=.application/json))|<[a-z][^<>]*\s(style|on[a-z]+)="
)
_WRITE = re.compile(r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|api_token" SET "used_at)')
SPARE_ID = "02000002"  # Requests themselves carry it, so a refusal may repeat it.
ERRING_ID = "02000004"


class Walk:
    """Something at site 01 for each route to name, and a way in for each user."""

    def __init__(self, study, client_of):
        users = {name: getattr(study, name) for name in ANYONE - {"nobody"}}
        self.browsers = {name: client_of(user) for name, user in users.items()}
        self.programs = {name: Program(user).client for name, user in users.items()}
        self.browsers["nobody"] = self.programs["nobody"] = Client()
        hers, act = self.browsers["coordinator"], Act(study.manager, "So")

        tab = Tab(hers, f"/participants/{BE_DRI_ID}/f206/abstract/")
        tab.post(fields_of(her_diary.week()), "complete")
        large_void = {"D.1.events.1.voided": 40}
        diary = study.edit(Record.objects.get(), large_void, reason="So", reopen=True).record
        self.forms = {"diary": diary, "stress test": study.save(f13(), complete=True).record}
        self.forms["interview"] = study.save(f21(), study.manager, complete=True).record
        sampling.draw(act, Sample(site=study.site, size=3, seed=1))
        study.enrol(SPARE_ID, "SISTEr")
        upload = SimpleUploadedFile("f13.json", json.dumps(f13(A1=SPARE_ID)).encode())
        hers.post("/import/", {"files": upload})
        study.enrol(ERRING_ID, "SISTEr")
        self.forms["error"] = study.save(f13(A1=ERRING_ID, B3=350)).record
        self.error = self.forms["error"].findings.filter(severity="error").first()
        finding, person = diary.findings.get(rule="large-void"), study.staff["J-D"]
        self.keys = {
            "second-entries": choosing.choose(act, self.forms["interview"], study.coordinator).pk,
            "queries": raise_query(act, diary, "", "E5").pk,
            "findings": finding.pk,
            "sources": attached(study.coordinator, diary).pk,
            "tokens": study.coordinator.tokens.get().pk,
            "import": Preview.objects.get().pk,
            "jobs": Preview.objects.get().pk,  # of no job
            "freezes": frozen("Cut", "SISTEr", study.site).pk,
            "templates": "f13.csv",
            "printed-forms": "F13",
            "site": study.site.pk,
            "staff": person.pk,
            "certification": person.certifications.first().pk,
            "account": study.investigator.pk,
        }
        now, text = {"version": diary.version}, {"text": "So"}
        document = changed(study.document(diary), {"D.1.events.1.voided": 9})
        self.bodies = {
            "participants": {"study_id": "02000003", "trial": "SISTEr", "site": "01"},
            "facts": {"facts": {}},
            "forms": {"document": f13(A1=SPARE_ID)},
            "validate": {"document": f13(A1=SPARE_ID)},
            "<id>": now | {"document": document},
            "complete": now,
            "queries": now | text | {"form_id": str(diary.pk), "item": "A3"},
            "participant-queries": text | {"participant": BE_DRI_ID, "about": "f280"},
            "confirm": {"basis": finding.basis, "reason": "So"},
            "waive": {"basis": self.error.basis, "reason": "So"},
            "deposits": {"trial": "SISTEr"},
            "deposit-texts": {"trial": "SISTEr", "id": "none", "decision": "drop"},
            "exports": {"format": "json"},
            "printouts": {"what": "labels", "site": "01"},
            "freezes": {"name": "Cut"},
            "download": {"format": "reports"},
            "archives": {"site": "01", "trial": "SISTEr"},
        }
        chosen = {"forms": [{"id": str(self.forms["stress test"].pk), "version": 1}]}
        self.bodies |= {"form-locks": chosen, "signatures": chosen | {"password": PASSWORD}}
        self.bodies["closeout"] = {"site": "01", "trial": None, "state": "locked"}
        self.bodies |= dict.fromkeys(("query", "answer", "close", "reopen"), text)

    def url(self, route):
        record = self.forms[ACCESS[route].about]
        slug = record.form.lower()
        own = {"participants": record.participant.study_id, "form": slug}
        own |= dict.fromkeys((slug, "forms"), record.pk)
        if record == self.error.record:
            own["findings"] = self.error.pk
        return ACCESS[route].url or filled(route, self.keys | own)

    def send(self, name, method, route):
        """The response and what was written for it, which is then undone."""
        by_token = route.startswith("api/") and route not in ("api/", "api/docs")
        client = (self.programs if by_token else self.browsers)[name]
        cookies, url = copy.deepcopy(client.cookies), self.url(route)
        with undone() as written:
            if by_token and method != "GET":
                body = json.dumps(self.bodies.get(route.rpartition("/")[2], {}))
                response = client.generic(method, url, body, "application/json")
            else:
                response = client.post(url, {"_": ""}) if method == "POST" else client.get(url)
            # The admin sends those whom it keeps out to its login route, which refuses them.
            if response.get("Location", "").startswith("/admin/login/"):
                response = client.get(response["Location"])
            response.shown = response.getvalue().decode(errors="replace")
        client.cookies = cookies
        return response, written


@contextmanager
def undone():
    written = []

    def note(execute, sql, *more):
        if _WRITE.match(sql):
            written.append(sql[:40])
        return execute(sql, *more)

    with transaction.atomic(), connection.execute_wrapper(note):
        yield written
        transaction.set_rollback(True)


def faults_of_access(name, access, method, response, written):
    who, status = access.methods[method]
    got = response.status_code
    if name in who:
        if name in access.otherwise:
            status = access.otherwise[name][method != "GET"]
        if got != status:
            yield f"gave {got}, not {status}"
        return
    if name == "nobody":
        turned_away = got == 401 or response.get("Location", "").startswith("/accounts/login/")
    else:
        turned_away = got in (403, 404)
    if not (turned_away or got == status == NOT_ALLOWED):
        yield f"was let in: {got} {response.get('Location', '')}"
    if written:
        yield f"wrote {written}"


def faults_of_content(name, method, response, written):
    kind, asked_for = response.get("Content-Type", ""), response.request["PATH_INFO"]
    policy = "frame-ancestors 'none'" if kind == "application/pdf" else POLICY
    wanted = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}
    wanted |= {"X-Frame-Options": "DENY", "Referrer-Policy": "same-origin"}
    yield from (f"lacks {key}" for key, value in wanted.items() if response.get(key) != value)
    if "no-store" not in response["Cache-Control"]:
        yield "may be cached"
    if kind.startswith("text/html") and (inline := _INLINE.search(response.shown)):
        yield f"has inline code: {inline[0]}"
    if 'class="masthead"' in response.shown and 'href="/help/' not in response.shown:
        yield "has no Help"
    if method == "GET" and written:
        yield f"wrote {written}"
    hidden = (BE_DRI_ID, SISTER_ID, ERRING_ID) if name in ("stranger", "admin", "nobody") else ()
    if asked_for not in ("/api/", "/api/docs"):  # Their examples have made-up IDs.
        yield from (f"shows {each}" for each in hidden if each in response.shown)


@pytest.fixture
def walk(study, client_of, monkeypatch):
    # The test client would keep a copy of every template's context, which nothing here reads.
    monkeypatch.setattr(template_rendered, "send", lambda **_: None)
    return Walk(study, client_of)


def test_every_route_has_a_stated_expectation():
    assert set(every_route()) == ACCESS.keys()


@pytest.mark.any_database
@pytest.mark.longest
def test_every_route_lets_in_those_who_may_use_it_and_no_others(walk):
    faults = []
    for route in sorted(set(every_route())):
        for method in ACCESS[route].methods:
            for name in sorted(ANYONE):
                response, written = walk.send(name, method, route)
                found = [*faults_of_access(name, ACCESS[route], method, response, written)]
                found += faults_of_content(name, method, response, written)
                faults += [f"{method} /{route} as {name}: {fault}" for fault in found]

    for client in walk.browsers.values():
        client.handler.enforce_csrf_checks = True
    for route, access in ACCESS.items():
        for name in sorted(access.methods["POST"][0] if not route.startswith("api/") else ())[:1]:
            if walk.send(name, "POST", route)[0].status_code != 403:
                faults.append(f"POST /{route} as {name}: needs no CSRF token")
    assert not faults, "\n".join(faults)


def test_the_admin_leads_to_no_participant(study, client_of):
    kind = ContentType.objects.get_for_model(study.be_dri)
    assert client_of(study.admin).get(f"/admin/r/{kind.pk}/{study.be_dri.pk}/").status_code == 404


def test_the_policy_allows_nothing_inline_or_from_elsewhere():
    sources = {source for rule in POLICY.split("; ") for source in rule.split()[1:]}
    assert sources == {"'none'", "'self'", "data:"}
    assert [rule.split()[0] for rule in POLICY.split("; ") if "data:" in rule] == ["img-src"]
