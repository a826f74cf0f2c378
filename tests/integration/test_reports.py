import csv
import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests import documents
from uitn.audit.trail import Act
from uitn.records.actions import accept_finding
from uitn.sheets.guard import inert
from uitn.web import paging
from uitn.web.spreadsheet import csv_chunks

URL = "/reports/edit-checks/"
VOIDED, PADS = "D.1.events.2.voided", "D.2.pads"


@pytest.fixture
def diary(study):
    """A warning and an error on an F206, and an error on an F13."""
    study.save(documents.f13(B3=""))
    return study.save(documents.changed(documents.f206(), {VOIDED: 40, PADS: ""})).record


def listed(client, **query):
    return {finding.path for finding in client.get(URL, query).context["page"].rows}


def downloaded(client, **query):
    content = client.get(URL, {"format": "csv", **query}).getvalue()
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def many_findings(study):
    """A diary whose 105 events all lack their time."""
    study.enrol("01000002", "BE-DRI")
    blanks = {f"D.{day}.events.{n}.time": "" for day in range(1, 8) for n in range(1, 16)}
    study.save(documents.changed(documents.f206(events=15, A1="01000002"), blanks))


@pytest.mark.parametrize("role", ["coordinator", "investigator", "manager"])
def test_each_open_finding_links_to_its_item(study, diary, client_of, role):
    page = client_of(getattr(study, role)).get("/reports/", follow=True)
    assert f'href="{diary.get_absolute_url()}#item-{VOIDED}"' in page.text
    counts = {tally.value: str(tally.count) for tally, *_ in page.context["summary"]}
    assert counts == {"error": "2", "warning": "1", "pending": "0"}


def test_outsiders_see_no_findings(study, diary, client_of):
    stranger = client_of(study.stranger)
    assert listed(stranger) == set()
    assert downloaded(stranger) == []
    for study_id in (documents.BE_DRI_ID, "99999999"):
        assert stranger.get(URL, {"participant": study_id}).status_code == 404
    assert "site" in stranger.get(URL, {"site": "01"}).context["filters"].errors
    assert client_of(study.admin).get(URL, {"format": "csv"}).status_code == 403


def test_filters(study, diary, client_of):
    client = client_of(study.manager)
    diary.findings.filter(path=PADS).update(opened_at=timezone.now() - timedelta(days=10))
    assert listed(client, participant="0100-0001") == {VOIDED, PADS}
    assert listed(client, site="01") == {VOIDED, PADS, "B3"}
    assert listed(client, site="02") == set()
    assert listed(client, form="F13") == {"B3"}
    assert listed(client, rule="required") == {PADS, "B3"}
    assert listed(client, severity="warning") == {VOIDED}
    assert listed(client, min_age=10) == {PADS}
    assert listed(client, min_age=11) == set()


def test_confirmed_and_waived_findings_give_their_reasons(study, diary, client_of):
    client = client_of(study.investigator)
    accept_finding(Act(study.coordinator, "=1+1"), diary.findings.get(path=VOIDED))
    accept_finding(Act(study.manager, "Blank on paper"), diary.findings.get(path=PADS))
    assert listed(client) == {"B3"}
    assert listed(client, state="waived") == {PADS}
    assert "Blank on paper" in client.get(URL, {"state": "waived"}).text
    [row] = downloaded(client, state="confirmed")
    assert (row["Item"], row["State"], row["Reason"]) == (VOIDED, "confirmed", "'=1+1")
    study.edit(diary, {VOIDED: 400})
    [row] = downloaded(client, severity="warning")
    assert (row["State"], row["Reason"]) == ("open", "")


def test_a_bad_filter_gets_a_message_and_no_rows(study, diary, client_of):
    client = client_of(study.manager)
    for name in ("participant", "site", "form", "rule", "severity", "min_age", "state"):
        for value in ("\0", "<script>", "9" * 5000, "-1"):
            page = client.get(URL, {name: value})
            assert list(page.context["filters"].errors) == [name]
            assert "The report was not run" in page.text
            assert "<script>" not in page.text
        assert client.get(URL, {name: "?", "format": "csv"}).status_code == 400


def test_pages_keep_the_filters_and_the_file_has_every_row(study, client_of):
    many_findings(study)
    client = client_of(study.coordinator)
    pages = [listed(client, rule="required", page=number) for number in (1, 2, 3)]
    assert [len(page) for page in pages] == [50, 50, 5]
    assert set().union(*pages) == {row["Item"] for row in downloaded(client, page=2)}
    assert "?rule=required&amp;page=2" in client.get(URL, {"rule": "required"}).text
    assert "its last page is shown" in client.get(URL, {"page": 99}).text
    for bad in ("0", "-1", "x", "²", "\0", "9" * 5000):
        assert "the first page is shown" in client.get(URL, {"page": bad}).text


def test_a_long_list_is_not_counted_to_its_end(study, client_of, monkeypatch):
    many_findings(study)
    monkeypatch.setattr(paging, "COUNT_LIMIT", 60)
    client = client_of(study.coordinator)
    pages = [client.get(URL, {"page": number}).context["page"] for number in (1, 2, 3)]
    told = [(str(page.total), page.has_next) for page in pages]
    assert told == [("60+", True), ("100+", True), ("105", False)]


def test_queries_do_not_grow_with_the_findings(study, diary, client_of):
    client = client_of(study.coordinator)

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert listed(client, state="all")
            assert downloaded(client, state="all")
        return len(made)

    client.get(URL)  # The first request of a day also looks for forms to recheck.
    few = queries()
    many_findings(study)
    accept_finding(Act(study.coordinator, "So"), diary.findings.get(path=VOIDED))
    assert queries() == few


@pytest.mark.parametrize("text", ["=A1", "+1", "-1+1", "@SUM(A1)", " =1", "\t1", "\r1", "-9\n=1"])
def test_a_formula_becomes_text(text):
    assert inert(text) == f"'{text}"


def test_codes_and_plain_text_are_left_alone():
    values = (-9, "-9", -0.5, 0, None, "01000001", "a=b")
    assert list(map(inert, values)) == ["-9", "-9", "-0.5", "0", "", "01000001", "a=b"]


def test_a_long_file_comes_in_chunks_that_join_up():
    rows = [[str(n), 'a "b",\nc'] for n in range(10_000)]
    chunks = list(csv_chunks(["n", "text"], rows))
    assert len(chunks) > 1
    assert list(csv.reader(io.StringIO("".join(chunks))))[1:] == rows
