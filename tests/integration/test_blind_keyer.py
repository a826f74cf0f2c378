"""Whatever a form says, its second keyer is shown the same.

The routes are read from the URL configuration, so a new one is covered without being listed.
"""

import io
import re
import zipfile
from datetime import date, timedelta
from difflib import unified_diff

import pytest
from django.utils import timezone
from pypdfium2 import PdfDocument

from tests.documents import BE_DRI_ID, SISTER_ID, SURGERY, changed, f13, f206, f216, invalid_f206
from tests.freezes import frozen
from tests.programs import Program
from tests.routes import every_route, filled
from tests.screens import Tab, fields_of, new_url
from tests.study import declined
from tests.twice import colleague, waiting
from uitn.audit.trail import Act
from uitn.records import corrections
from uitn.review.double_entry import choosing, settling
from uitn.review.queries.threads import raise_query

LARGE_VOID = {"D.1.events.2.voided": 40}
SECRET = "Zebra"
# What differs from one request to the next: CSRF tokens, signed tickets, ids and the clock.
_PASSING = re.compile(
    r'name="(csrfmiddlewaretoken|_ticket)" value="[^"]*"|[0-9a-f]{8}-[0-9a-f-]{27}|\d+:\d\d [AP]M'
)


def every_url(entry, query, finding):
    keys = {"second-entries": entry.pk, "queries": query.pk, "findings": finding.pk}
    keys |= dict.fromkeys(("f206", "forms"), entry.record.pk) | {"participants": BE_DRI_ID}
    routes = (each for each in every_route() if not each.startswith("admin/"))  # The registry.
    urls = sorted({filled(route, keys | {"form": "f206"}) for route in routes})
    files = [f"{url}?format=csv" for url in urls if url.startswith(("/reports/", "/audit/"))]
    narrowed = [f"/participants/?standing={each}" for each in ("eligible", "undetermined")]
    narrowed += ["/participants/?keyed=incomplete", "/participants/?randomized=not-eligible"]
    narrowed += [f"/participants/{SISTER_ID}/{page}" for page in ("", "visit-control-sheet.pdf")]
    return urls + files + narrowed


def _lines(response):
    body = response.getvalue()
    if response.get("Content-Type") == "application/pdf":
        text = "".join(page.get_textpage().get_text_range() for page in PdfDocument(body))
    else:
        text = body.decode()
    return [str(response.status_code), *_PASSING.sub("", text).splitlines()]


def _exported(program):
    lines = []
    for deidentify in (False, True):
        sent = program.send("POST", "exports", {"format": "csv", "deidentify": deidentify})
        packed = zipfile.ZipFile(io.BytesIO(sent.getvalue()))
        for name in packed.namelist():
            if name.endswith(".csv"):
                lines += packed.read(name).decode().splitlines()
    return lines


@pytest.fixture
def keyer(study):
    """With every clinical role, so that no route is closed to her for another reason."""
    return colleague(study, is_data_manager=True, is_investigator=True)


def test_no_route_tells_her_anything_of_the_form(study, keyer, client_of):
    manager = Act(study.manager, "As on the paper")
    # One is eligible on a diary that is about to lapse, and one is randomized.
    diary = changed(f206(timezone.localdate() - timedelta(85)), LARGE_VOID)
    confirmed = dict.fromkeys(study.tokens(diary).values(), "It says so")
    record = study.save(diary, complete=True, confirmations=confirmed).record
    stress_test = waiting(study, f13(), keyer).record
    study.set_facts(study.sister, randomized=SURGERY)
    assert study.standing(study.be_dri).today.eligibility == "eligible"
    entry = choosing.choose(manager, record, keyer)
    urls = every_url(entry, raise_query(manager, record, "", "E5"), record.findings.get())
    urls += [frozen("Cut").get_absolute_url(), "/api/changes?since=Cut"]
    client, program = client_of(keyer), Program(keyer)

    def seen():
        pages = {}
        for url in urls:
            response = program.send("GET", url) if url.startswith("/api/") else client.get(url)
            assert response.status_code < 500, url
            pages[url] = _lines(response)
            if response.status_code == 302:
                client.get("/accounts/password/")  # which shows, and so clears, any message
        return pages

    before = {"export": _exported(program)} | seen()  # An export is logged, so it goes outside.
    envelope = study.document(record)["record"]
    other = invalid_f206(B2=5, B2_text=SECRET, B4=None) | {"record": envelope}
    assert study.save(other, reason=SECRET, reopen=True).record.status == "incomplete"
    raise_query(Act(study.manager, SECRET), record, "", "B2")
    study.edit(stress_test, {"B3": None, "B6": "03/01/2003"}, reason=SECRET, reopen=True)
    after = seen() | {"export": _exported(program)}

    told = {
        url: [line for line in unified_diff(before[url], lines, n=0) if line[0] in "+-"][2:8]
        for url, lines in after.items()
        if lines != before[url]
    }
    assert told == {}
    assert after.pop(record.url("key-again"))[0] == "200"
    assert {lines[0] for url, lines in after.items() if str(record.pk) in url} == {"404", "405"}

    settling.key_again(Act(keyer), entry, f206())
    for url in (record.url("record-history"), "/reports/queries/", "/audit/?format=csv"):
        assert SECRET in client.get(url).getvalue().decode()
    assert SECRET in str(_exported(program))


def test_a_follow_up_does_not_tell_her_of_its_baseline(study, keyer, client_of):
    entry, client = waiting(study, invalid_f206(), keyer), client_of(keyer)
    assert client.get(new_url(f216())).status_code == 403
    assert "Key F216" not in client.get(study.be_dri.get_absolute_url()).content.decode()
    with declined(match="hidden from you"):
        study.save(f216(), user=keyer)

    follow_up = study.save(f216()).record
    told = follow_up.findings.get(rule="no-eligible-baseline").message
    urls = (follow_up.get_absolute_url(), "/", "/reports/edit-checks/?format=csv")

    def telling():
        return [told in client.get(url).getvalue().decode() for url in urls]

    assert not any(telling())
    settling.key_again(Act(keyer), entry, invalid_f206())
    assert all(telling())


def test_keying_a_follow_up_again_hides_no_baseline(study, keyer, client_of):
    baseline = study.save(f206(), complete=True).record
    study.set_facts(study.be_dri, randomized=date(2005, 3, 23))
    waiting(study, f216(), keyer)
    assert client_of(keyer).get(baseline.get_absolute_url()).status_code == 200


def test_live_checks_read_no_stored_form(study, keyer, client_of):
    entry = waiting(study, f206(), keyer)
    tab = Tab(client_of(keyer), entry.record.url("key-again"))
    typed = fields_of(changed(f206(), LARGE_VOID)) | {"_record": str(entry.record.pk)}
    before = tab.type(typed).json()
    assert "40 oz" in str(before)
    study.edit(entry.record, {"A5": "02/28/2005"}, reason="Misread")
    study.save(invalid_f206())
    assert tab.type(typed).json() == before


def test_tabs_and_drafts_from_before_she_was_named_go_dark(study, keyer, client_of):
    record, client = study.save(f13(), complete=True).record, client_of(keyer)
    editing, new = Tab(client, record.url("edit-form")), Tab(client, new_url(f13()))
    assert [tab.type({"B4": "45"}).status_code for tab in (editing, new)] == [200, 200]
    choosing.choose(Act(study.manager), record, keyer)
    assert [tab.type({"B4": "46"}).status_code for tab in (editing, new)] == [404, 403]
    assert [tab.post().status_code for tab in (editing, new)] == [404, 403]
    assert record.url("edit-form") not in client.get("/").content.decode()
    assert not Tab(client, record.url("key-again")).fields["B3"]


def test_no_write_compares_her_values_with_the_form(study, keyer):
    entry = waiting(study, f13(), keyer)
    study.enrol("02000002", "SISTEr")
    stray, act = study.save(f13(A1="02000002")).record, Act(keyer, "So")
    for document in (f13(), study.document(entry.record)):
        with declined(match="hidden from you"):
            study.save(document, user=keyer, reason="So")
    with declined(match="hidden from you"):
        corrections.move_form(act, stray, study.sister)
    with declined(match="hidden from you"):
        choosing.cancel(act, entry)
    study.coordinator = keyer
    with declined(match="hidden from you"):
        study.set_facts(study.sister, randomized=entry.record.activity_on)
