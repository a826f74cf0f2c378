import csv
import io
import re
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import documents
from tests.freezes import frozen
from tests.scans import attached
from tests.study import fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.monitoring import sampling
from uitn.monitoring.models import Sample
from uitn.pages.audit import views
from uitn.records.corrections import move_form
from uitn.records.models import Blindfold
from uitn.records.not_done import mark_not_done
from uitn.records.registering import register
from uitn.registry.models import Site
from uitn.review.queries.threads import raise_query

URL = "/audit/"
VOIDED = "D.1.events.2.voided"
REASON = "=1+1 <script>"


@pytest.fixture
def diary(study, settings):
    """Keyed on 04/01/2005 at 10:00 AM, and changed by the data manager a day later at 11:30 PM."""
    settings.TIME_ZONE = "America/Chicago"
    study.save(documents.f13())
    keyed = datetime(2005, 4, 1, 16, 0, 30, tzinfo=UTC)
    changed = datetime(2005, 4, 3, 5, 30, 30, tzinfo=UTC)
    record = study.save(documents.f206(events=2), at=keyed).record
    study.edit(record, {VOIDED: 17, "D.2.pads": 5}, user=study.manager, reason=REASON, at=changed)
    return fresh(record)


def acts(client, **query):
    return [str(row.entry) for row in client.get(URL, query).context["rows"]]


def downloaded(client, **query):
    content = client.get(URL, {"format": "csv", **query}).getvalue()
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_filters(study, diary, client_of):
    client = client_of(study.investigator)
    keyed, changed = f"created {diary}", f"changed {diary}"
    mark_not_done(Act(study.coordinator, "She moved"), study.be_dri, catalogue.forms["F216"])
    assert acts(client, participant="0200-0001") == ["created F13 of 02000001", "enrolled 02000001"]
    assert acts(client, form="F206") == [changed, keyed]
    assert [row["Reason"] for row in downloaded(client, form="F216")] == ["She moved"]
    assert acts(client, form="F206", by="manager") == [changed]
    assert acts(client, by="(system)") == []
    assert acts(client, until="04/01/2005") == [keyed]
    assert acts(client, since="04/02/2005", until="04/02/2005") == [changed]
    assert acts(client, item="b3") == ["created F13 of 02000001"]
    assert acts(client, item="dc iv") == acts(client, item=VOIDED) == [changed, keyed]
    assert acts(client, item="D.2.events.2.voided") == [keyed]


def test_an_item_shows_its_own_values_as_text(study, diary, client_of):
    client = client_of(study.coordinator)
    told = [
        (row["When"], row["User"], row["Path"], row["Old"], row["New"], row["Reason"])
        for row in downloaded(client, item=VOIDED)
    ]
    assert told == [
        ("2005-04-02T23:30:30-06:00", "manager", VOIDED, "5", "17", f"'{REASON}"),
        ("2005-04-01T10:00:30-06:00", "coordinator", VOIDED, "", "5", ""),
    ]
    page = client.get(URL, {"item": VOIDED})
    assert [row.lines[0][1:] for row in page.context["rows"]] == [("5 oz", "17 oz"), ("", "5 oz")]
    assert "=1+1 &lt;script&gt;" in page.text


def test_the_file_has_every_entry(study, diary, client_of, monkeypatch):
    monkeypatch.setattr(views, "BATCH", 2)
    raise_query(Act(study.manager, "Is it 8?"), diary, "", "E5")
    register(Act(study.admin), Site(code="03", name="Third"))
    every = set(TrailEntry.objects.values_list("pk", flat=True))
    client = client_of(study.manager)
    assert {int(row["Entry"]) for row in downloaded(client)} == every
    assert {row.entry.pk for row in client.get(URL).context["rows"]} == every


def test_each_role_sees_its_own_part(study, diary, client_of):
    register(Act(study.admin), Site(code="03", name="Third"))
    stranger, admin = client_of(study.stranger), client_of(study.admin)
    assert acts(stranger) == downloaded(stranger) == []
    assert stranger.get(URL, {"participant": documents.BE_DRI_ID}).status_code == 404
    assert stranger.get(diary.url("record-as-of"), {"date": "04/01/2005"}).status_code == 404
    assert [row["Subject"] for row in downloaded(admin) if row["Path"] == "code"] == ["03 Third"]
    assert len(acts(admin)) == 1
    assert "Third" not in client_of(study.coordinator).get(URL).text


def test_a_form_to_be_keyed_blind_has_no_trail(study, diary, client_of):
    raise_query(Act(study.manager, "Is it 8?"), diary, "", "E5")
    Blindfold.objects.create(record=diary, user=study.coordinator)
    client = client_of(study.coordinator)
    assert acts(client, participant=documents.BE_DRI_ID) == ["enrolled 01000001"]
    assert acts(client, item=VOIDED) == downloaded(client, form="F206") == []
    assert {row["Form"] for row in downloaded(client)} == {"", "F13"}
    assert client.get(diary.url("record-as-of"), {"date": "04/01/2005"}).status_code == 404


def test_a_moved_form_takes_its_past_to_the_other_site(study, diary, client_of):
    target = study.enrol("01000002", "BE-DRI", study.other_site)
    move_form(Act(study.manager, "Wrong woman"), diary, target)
    hers = acts(client_of(study.stranger), participant=target.study_id)
    assert "created F206 of 01000001" in hers
    left = downloaded(client_of(study.coordinator), participant=documents.BE_DRI_ID)
    assert {row["Action"] for row in left} == {"enrolled", "form moved away"}
    assert target.study_id not in str(left)


def test_a_bad_filter_gets_a_message_and_no_rows(study, client_of):
    client = client_of(study.manager)
    for name in ("participant", "form", "item", "by", "since", "until"):
        for value in ("\0", "<script>", "9" * 5000, "01/01/0001"):
            page = client.get(URL, {name: value})
            assert list(page.context["filters"].errors) == [name]
            assert "The trail was not searched" in page.text
            assert "<script>" not in page.text
    assert client.get(URL, {"since": "?", "format": "csv"}).status_code == 400
    assert "is not an item of F13" in client.get(URL, {"form": "F13", "item": "E5"}).text
    assert acts(client, until="12/31/9999") == acts(client)
    backwards = {"since": "04/02/2005", "until": "04/01/2005"}
    assert "before the From date" in client.get(URL, backwards).text


def test_queries_do_not_grow_with_the_trail(study, diary, client_of):
    client = client_of(study.manager)

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert acts(client)
            assert acts(client, participant=documents.SISTER_ID)
            assert downloaded(client)
        return len(made)

    client.get(URL)  # The first request of a day also looks for forms to recheck.
    few = queries()
    record = study.save(documents.f21()).record
    study.edit(record, {"A4": "MAB"})
    raise_query(Act(study.manager, "Who?"), record, "", "A4")
    assert queries() == few


def test_a_form_as_it_stood(study, diary, client_of):
    client, url = client_of(study.investigator), diary.url("record-as-of")
    assert url in client.get(URL, {"participant": documents.BE_DRI_ID}).text
    for date, time, version in [
        ("04/01/2005", "10:00 AM", 1),
        ("04/02/2005", "11:29 PM", 1),
        ("04/02/2005", "11:30 PM", 2),
        ("04/02/2005", "", 2),
    ]:
        page = client.get(url, {"date": date, "time": time})
        assert f"This is version {version} of 2" in page.text
        assert (">17<" in page.text) == (version == 2)
    for date, time, message in [
        ("04/01/2005", "9:59 AM", "was not saved until"),
        ("04/03/2005", "2:30 AM", "The clocks changed"),
        ("12/31/2098", "", "has not come yet"),
        ("", "9:00 AM", "Give a date"),
    ]:
        assert message in client.get(url, {"date": date, "time": time}).text
    for bad in ("\0", "-9", "25:00", "01/01/0001"):
        page = client.get(url, {"date": bad, "time": bad})
        assert list(page.context["when"].errors) == ["date", "time"]


def test_the_page_shows_nothing_as_the_database_has_it(study, client_of):
    record, act = study.save(documents.f13(), complete=True).record, Act(study.manager, "So")
    raise_query(act, record, "", "B3")
    scan = attached(study.manager, record)
    sampling.draw(act, Sample(site=study.site, size=1, seed=1))
    frozen("Cut")
    client = client_of(study.manager)
    rows = client.get(URL).context["rows"]
    said = "\n".join(" ".join(line[:3]) for row in rows for line in row.all_lines)
    for label in ("Due", f"Document {scan.pk}, pages", "Seed", "Form count"):
        assert label in said
    assert not re.findall(r"(?m)\d{4}-\d\d-\d\d|account \d|(?:by|Site) +\d$", said)
    assert "drawn_by" in client.get(URL, {"format": "csv"}).getvalue().decode()
