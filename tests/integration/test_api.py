"""Participants, forms, findings, queries and exports through the API."""

import io
from zipfile import ZipFile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.documents import BE_DRI_ID, SISTER_ID, changed, f13, f21, f206, f216
from tests.programs import Program
from tests.study import fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import actions, locking
from uitn.records.models import Blindfold, Record
from uitn.review.queries.threads import raise_query

LARGE_VOID = {"D.1.events.2.voided": 40}


@pytest.fixture
def api(study):
    return Program(study.coordinator)


def test_enrolling_and_changing_facts(study, api):
    new = {"study_id": "02000777", "trial": "SISTEr", "site": "01", "screened_before_as": SISTER_ID}
    assert api.fails("POST", "participants", new | {"site": "02"}, 422, "invalid").keys() == {
        "site"
    }
    faults = api.fails("POST", "participants", new | {"study_id": 2000777, "x": 1}, 422, "invalid")
    assert faults.keys() == {"study_id", "x"}
    her = api("POST", "participants", new, 201)
    assert (her["screened_before_as"], her["standing"]["eligibility"]) == (
        SISTER_ID,
        "undetermined",
    )
    api.fails("POST", "participants", new, 409, "declined")

    path = "participants/02000777/facts"
    api("PATCH", path, {"facts": {"popq_stage": 0, "uds_pvr": 30}})
    her = api("PATCH", path, {"facts": {"uds_pvr": None, "planned_randomization": "3/20/2003"}})
    assert her["facts"] == {"popq_stage": 0, "planned_randomization": "2003-03-20"}
    faults = api.fails("PATCH", path, {"facts": {"popq_stage": 7, "age": 1}}, 422, "invalid")
    assert faults.keys() == {"facts.popq_stage", "facts.age"}
    assert "facts.f22" in api.fails("PATCH", path, {"facts": {"f22": "2098-01-01"}}, 422, "invalid")
    api("PATCH", path, {"facts": {"f280": "2003-04-01", "f280_reason": 3}})
    assert api("PATCH", path, {"facts": {"f280": None}}) == her

    change = {"facts": {"randomized": "2003-03-20"}}
    api.fails("PATCH", path, change, 409, "needs-confirmation")
    assert "reason" in api.fails("PATCH", path, change | {"confirm": True}, 422, "invalid")
    assert api("GET", "participants/02000777/") == her
    her = api("PATCH", path, change | {"confirm": True, "reason": "The chair agreed"})
    assert her["facts"]["randomized"] == "2003-03-20"
    assert TrailEntry.objects.latest("id").via == "api"


@pytest.mark.parametrize("make", [f206, f216, f13, f21])
def test_a_form_comes_back_as_validated_and_can_be_sent_again(study, api, make):
    checked = api("POST", "forms/validate", {"document": make()})
    assert not Record.objects.exists()
    form = api("POST", "forms", {"document": make()}, 201)
    assert (form["status"], form["version"], form["changed"]) == ("incomplete", 1, True)
    assert form["document"] == study.document(Record.objects.get())
    assert (
        api("POST", "forms/validate", {"document": form["document"]})["values"] == checked["values"]
    )
    same = form | {"changed": False}
    assert api("POST", "forms", {"document": make()}) == same
    assert api("PUT", f"forms/{form['id']}", {"document": form["document"], "version": 1}) == same


@pytest.mark.parametrize(
    ("changes", "status", "code"),
    [
        ({"D.2.events.1.time": "7:25"}, 422, "refused"),
        ({"A4": "J\0D"}, 422, "refused"),
        ({"A4": "NEW"}, 422, "refused"),
        ({"Z9": 1}, 422, "refused"),
        ({"form": "F1"}, 422, "refused"),
        ({"A1": 1100017}, 422, "refused"),
        ({"A1": "01999999"}, 404, "not-found"),
        ({"record": 3}, 422, "invalid"),
    ],
)
def test_a_refusal_names_its_item(api, changes, status, code):
    body = {"document": changed(f206(), changes)}
    assert api.fails("POST", "forms", body, status, code).keys() == changes.keys()
    assert not Record.objects.exists()


def test_a_stale_update_gets_the_differences(study, api):
    form = api("POST", "forms", {"document": f206()}, 201)
    path, mine = f"forms/{form['id']}", form["document"]
    study.edit(Record.objects.get(), {"D.1.pads": 7})
    removed = mine["D"][1]["events"].pop(1)
    found = api.fails("PUT", path, {"document": mine, "version": 1}, 409, "stale")
    assert {item: (each["stored"], each["sent"]) for item, each in found.items()} == {
        "D.1.pads": (7, mine["D"][0]["pads"]),
        "D.2.events.2": ({key: value for key, value in removed.items() if key != "id"}, None),
    }
    assert "version" in api.fails("PUT", path, {"document": mine}, 422, "invalid")
    assert "record.id" in api.fails("POST", "forms", {"document": mine}, 422, "invalid")
    api.fails("POST", f"{path}/complete", {"version": 1}, 409, "stale")
    assert api("PUT", path, {"document": mine, "version": 2})["version"] == 3


def test_warnings_completing_and_changing_a_complete_form(api):
    form = api("POST", "forms", {"document": changed(f206(), LARGE_VOID)}, 201)
    path, (warning,) = f"forms/{form['id']}", form["findings"]
    blocking = api.fails("POST", f"{path}/complete", {"version": 1}, 409, "declined")
    assert blocking.keys() == LARGE_VOID.keys()
    said, finding = {"basis": warning["basis"], "reason": "As written"}, f"findings/{warning['id']}"
    api.fails("POST", f"{finding}/confirm", said | {"basis": "0"}, 409, "declined")
    api.fails("POST", f"{finding}/confirm", said | {"basis": " "}, 422, "invalid")
    api.fails("POST", f"{finding}/waive", said, 409, "declined")
    assert api("POST", f"{finding}/confirm", said)["accepted"]["by"] == "coordinator"
    assert api.all("findings") == []
    assert api.all("findings?state=accepted") == [api("GET", finding)]
    assert api("POST", f"{path}/complete", {"version": 1})["status"] == "complete"

    document = changed(form["document"], {"D.1.events.2.voided": 41})
    change = {"document": document, "version": 2}
    assert "reason" in api.fails("PUT", path, change, 422, "invalid")
    change["reason"] = "Misread"
    api.fails("PUT", path, change, 409, "needs-confirmation")
    (again,) = api("POST", "forms/validate", {"document": document})["findings"]
    confirmed = change | {"confirmations": {again["token"]: "Still so"}}
    assert api("PUT", path, confirmed)["status"] == "complete"
    change |= {"document": changed(document, {"D.1.urge": 9}), "version": 3, "reopen": True}
    assert api("PUT", path, change)["status"] == "incomplete"


def test_only_a_data_manager_waives(study, api):
    study.save(changed(f206(), {"D.1.urge": 9}))
    error = api.all("findings?severity=error")[0]
    path, said = f"findings/{error['id']}/waive", {"basis": error["basis"], "reason": "So written"}
    api.fails("POST", path, said, 403, "forbidden")
    assert Program(study.manager)("POST", path, said)["state"] == "accepted"


def test_a_query_from_raising_to_reopening(study, api):
    record, manager = study.save(changed(f206(), LARGE_VOID)).record, Program(study.manager)
    asked = {"form_id": str(record.pk), "version": 1, "item": "D.2.events.3", "text": "Hers?"}
    api.fails("POST", "queries", asked, 403, "forbidden")
    assert "item" in manager.fails("POST", "queries", asked | {"item": "D.9.wake"}, 422, "invalid")
    manager.fails("POST", "queries", asked | {"version": 0}, 409, "stale")
    for item in ("B1", "D.1.wake", "D.2.events.3"):
        query = manager("POST", "queries", asked | {"item": item}, 201)
        assert query["item"] == item
    path = f"queries/{query['id']}"
    assert "text" in api.fails("POST", f"{path}/answer", {}, 422, "invalid")
    assert api("POST", f"{path}/answer", {"text": "Yes"})["state"] == "answered"
    api.fails("POST", f"{path}/close", {}, 403, "forbidden")
    manager.fails("POST", f"{path}/close", {"seen": 1}, 409, "declined")
    assert manager("POST", f"{path}/close", {"seen": 2})["state"] == "closed"
    assert api.all("queries?state=closed") == [api("GET", path)]
    thread = manager("POST", f"{path}/reopen", {"text": "Sure?"})["thread"]
    assert [step["move"] for step in thread] == ["raised", "answered", "closed", "reopened"]
    on_finding = f"findings/{record.findings.get().pk}/query"
    assert manager("POST", on_finding, {"text": "40?"}, 201)["item"] in LARGE_VOID
    manager.fails("POST", on_finding, {"text": "40?"}, 409, "declined")


@pytest.fixture
def queried(study):
    """A diary with a warning and a query, and a request for each route that names one of them."""
    record = study.save(changed(f206(), LARGE_VOID)).record
    query, finding = (
        raise_query(Act(study.manager, "Why?"), record, "", "B1"),
        record.findings.get(),
    )
    reads = [f"forms/{record.pk}", f"findings/{finding.pk}", f"queries/{query.pk}"]
    writes = [
        ("PUT", reads[0], {"document": f206(), "version": 1}),
        ("POST", f"{reads[0]}/complete", {"version": 1}),
        ("POST", f"{reads[1]}/confirm", {"basis": finding.basis, "reason": "So"}),
        ("POST", f"{reads[2]}/answer", {"text": "So"}),
    ]
    return record, [("GET", path, None) for path in reads], writes


@pytest.mark.parametrize("why", ["another site", "blind"])
def test_what_she_may_not_see_is_not_there(study, queried, why):
    record, reads, writes = queried
    api = Program(study.coordinator if why == "blind" else study.stranger)
    Blindfold.objects.create(record=record, user=study.coordinator)
    for request in reads + writes:
        api.fails(*request, 404, "not-found")
    assert api.all("forms") == api.all("findings") == api.all("queries") == []
    refusal = (403, "forbidden") if why == "blind" else (404, "not-found")
    for path in ("forms", "forms/validate"):
        api.fails("POST", path, {"document": changed(f206(), LARGE_VOID)}, *refusal)
    if why == "blind":
        assert api("GET", f"participants/{BE_DRI_ID}")["standing"] is None
        listed = api.all("participants?standing=undetermined")
        assert [her["study_id"] for her in listed] == [SISTER_ID]
        randomizing = {"facts": {"randomized": "2003-03-20"}}
        api.fails("PATCH", f"participants/{BE_DRI_ID}/facts", randomizing, 409, "declined")
        assert "hidden from you" in api.error["message"]
    else:
        api.fails("GET", f"participants/{BE_DRI_ID}", None, 404, "not-found")
        assert api.all("participants") == []


def test_an_investigator_only_reads_and_an_administrator_sees_nothing(study, queried):
    _, reads, writes = queried
    investigator, admin = Program(study.investigator), Program(study.admin)
    for request in reads:
        assert investigator(*request)["participant"] == BE_DRI_ID
    for request in [*writes, ("POST", "forms", {"document": f13()})]:
        investigator.fails(*request, 403, "forbidden")
    for request in [*reads, ("GET", "participants", None), ("POST", "exports", {"format": "csv"})]:
        admin.fails(*request, 403, "forbidden")


def test_a_lock_holds_against_every_write(study, api, queried):
    locking.lock(Act(study.manager, "The end"), None)
    writes = [
        *queried[2],
        ("POST", "forms", {"document": f13()}),
        ("POST", "participants", {"study_id": "02000777", "trial": "SISTEr", "site": "01"}),
        ("PATCH", f"participants/{SISTER_ID}/facts", {"facts": {"uds_pvr": 1}}),
    ]
    for request in writes:
        api.fails(*request, 409, "declined")
        assert "locked" in api.error["message"]


def test_a_voided_form_is_listed_only_if_asked_for_and_cannot_be_changed(study, api):
    record = study.save(f13()).record
    actions.void_form(Act(study.manager, "Not hers"), record)
    assert api.all("forms") == []
    assert [form["id"] for form in api.all("forms?status=voided")] == [str(record.pk)]
    change = {"document": f13(B4=1), "version": fresh(record).version}
    api.fails("PUT", f"forms/{record.pk}", change, 409, "declined")


def test_lists_are_paged_in_a_constant_number_of_queries(study, api):
    for number in range(4):
        her = study.enrol(f"0200010{number}", "SISTEr")
        record = study.save(f13(A1=her.study_id, B4=None)).record
        raise_query(Act(study.manager, "Why?"), record, "", "B4")
    for name in ("participants", "forms", "findings", "queries"):
        whole, counts = api.all(name), set()
        assert len(whole) >= 4
        assert api.all(f"{name}?limit=3&site=01") == whole
        assert api.all(f"{name}?site=02") == []
        for limit in (1, 4):
            with CaptureQueriesContext(connection) as queries:
                assert len(api("GET", f"{name}?limit={limit}")["items"]) == limit
            counts.add(len(queries))
        assert len(counts) == 1
    assert len(api.all("forms?participant=02000101&form=f13&updated_since=2020-01-01T00:00Z")) == 1
    assert api.all("forms?updated_since=2999-01-01T00:00Z") == []


def test_an_export_covers_her_sites_and_is_logged(study, api):
    study.enrol("02999999", "SISTEr", study.other_site)
    response = api.send("POST", "exports", {"format": "csv", "trials": ["SISTEr"]})
    people = ZipFile(io.BytesIO(response.getvalue())).read("participants.csv").decode()
    assert [each in people for each in (SISTER_ID, BE_DRI_ID, "02999999")] == [True, False, False]
    entry = TrailEntry.objects.latest("id")
    assert (entry.action, entry.username, entry.via) == ("exported", "coordinator", "api")
    assert "format" in api.fails("POST", "exports", {"format": "pdf"}, 422, "invalid")
    elsewhere = {"format": "csv", "sites": ["01", "02"]}
    assert "sites.2" in api.fails("POST", "exports", elsewhere, 422, "invalid")
