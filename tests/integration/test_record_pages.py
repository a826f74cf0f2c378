import re
from html import unescape

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import strip_tags

from tests import documents
from uitn.crf.document import shown_values
from uitn.records import storage

BIG_VOID, BAD_TALLY = {"D.1.events.2.voided": 40}, {"D.3.urge": 2}
ROUTES = ("record", "record-history", "complete-form", "void-form", "move-form")


def words(html):
    html = html if isinstance(html, str) else html.text
    return " ".join(unescape(strip_tags(html.replace("<", " <"))).split())


def at(response, path):
    """What the page says at an item."""
    return words(re.search(rf'id="item-{path}"[^>]*>(.*?)</(td|div)>', response.text, re.S)[1])


def diary(study, changes=None, **options):
    return study.save(documents.changed(documents.f206(), changes or {}), **options).record


def accept(client, record, rule_path, **posted):
    finding = record.findings.filter(path=rule_path).first()
    url = f"{record.get_absolute_url()}findings/{finding.pk}/"
    return client.post(url, {"basis": finding.basis, **posted}, follow=True)


@pytest.mark.parametrize("make", [documents.f206, documents.f216, documents.f13, documents.f21])
def test_every_value_is_shown_at_its_item_now_and_as_a_version(study, client_of, make):
    record, client = study.save(make()).record, client_of(study.investigator)
    values = {p: v for p, v in shown_values(storage.load(record)).items() if not p.endswith(".id")}
    for url in (record.get_absolute_url(), record.get_absolute_url() + "versions/1/"):
        page = client.get(url)
        assert [path for path, value in values.items() if value not in at(page, path)] == []
    assert "Created" in words(client.get(record.url("record-history")))


def test_blank_zero_skipped_and_codes_read_differently(study, client_of):
    record = diary(study, {"D.1.pads": "", "D.1.bed": -9})
    page = client_of(study.coordinator).get(record.get_absolute_url())
    assert at(page, "D.1.pads") == "D1d iii Pads blank"
    assert words(page).count("“Pads” is blank") == 2  # at the top, and in its day
    assert at(page, "D.1.diapers").endswith("Diapers 0")
    assert at(page, "D.1.bed").endswith("-9 Missing")
    assert at(page, "D.1.events.1.voided") == "-2 Not a void / not an accident"
    assert at(page, "B2").endswith("skipped")
    assert at(page, "A4").endswith(study.staff["J-D"].name)
    assert f'href="{record.url("edit-form")}#item-D.1.pads"' in page.text


def test_one_notice_names_the_provisional_items(study, client_of):
    page = client_of(study.manager).get(study.save(documents.f13()).record.get_absolute_url())
    (notice,) = (line for line in page.text.splitlines() if "provisional" in line)
    assert "B3a" in notice
    assert "B1" not in notice


@pytest.mark.parametrize(
    ("role", "offered"),
    [
        ("investigator", set()),
        ("coordinator", {"Edit", "Void…", "Confirm this warning"}),
        ("manager", {"Edit", "Void…", "Move…", "Confirm this warning", "Waive this error"}),
    ],
)
def test_actions_follow_the_role(study, client_of, role, offered):
    record = diary(study, BIG_VOID | BAD_TALLY)
    page = client_of(getattr(study, role)).get(record.get_absolute_url())
    every = ("Edit", "Complete", "Void…", "Move…", "Confirm this warning", "Waive this error")
    assert {action for action in every if f">{action}<" in page.text} == offered


@pytest.mark.parametrize("role", ["stranger", "admin"])
def test_outsiders_find_no_such_form(study, client_of, role):
    record, client = diary(study, BIG_VOID), client_of(getattr(study, role))
    tails = ("versions/1/", f"findings/{record.findings.get().pk}/")
    for url in [*map(record.url, ROUTES), *(record.get_absolute_url() + tail for tail in tails)]:
        assert (client.get(url).status_code, client.post(url).status_code) == (404, 404)


def test_an_act_beyond_the_role_is_forbidden(study, client_of):
    record, posted = diary(study, BAD_TALLY), {"version": 1, "reason": "So"}
    for route in ROUTES[2:]:
        assert client_of(study.investigator).post(record.url(route), posted).status_code == 403
    coordinator = client_of(study.coordinator)
    assert coordinator.post(record.url("move-form"), posted).status_code == 403
    assert accept(coordinator, record, "D.3.urge", reason="So").status_code == 403
    complete = study.save(documents.f13(), complete=True).record
    assert coordinator.post(complete.url("void-form"), posted).status_code == 403


def test_confirm_then_complete(study, client_of):
    record, client = diary(study, BIG_VOID), client_of(study.coordinator)
    url = record.url("complete-form")
    assert "must be settled first" in client.post(url, {"version": 1}, follow=True).text
    page = accept(client, record, "D.1.events.2.voided", reason="<b>As on the paper</b>")
    assert words(page).count(f"Confirmed by {study.coordinator}") == 2
    assert "&lt;b&gt;As on the paper" in page.text
    assert "has changed since" in client.post(url, {"version": 7}, follow=True).text
    assert "was incomplete" in client.post(url, {"version": "9" * 5000}, follow=True).text
    client.post(url, {"version": 1})
    record.refresh_from_db()
    assert record.status == "complete"


@pytest.mark.parametrize(
    ("posted", "message"),
    [
        ({"reason": " "}, "Give a reason"),
        ({"reason": "Kept\0"}, "The reason"),
        ({"reason": "Kept" * 1001}, "The reason"),
        ({"reason": "Kept", "basis": "other"}, "have changed since"),
        ({"reason": "Kept", "basis": ""}, "was incomplete"),
    ],
)
def test_a_declined_waiver_keeps_the_typing(study, client_of, posted, message):
    record = diary(study, BAD_TALLY)
    page = accept(client_of(study.manager), record, "D.3.urge", **posted)
    assert message in page.text
    assert f'value="{posted["reason"]}"' in page.text
    assert not record.findings.filter(state="accepted")


def test_voiding_needs_a_reason_and_the_version_seen(study, client_of):
    record, client = diary(study), client_of(study.coordinator)
    url = record.url("void-form")
    study.edit(record, {"E8": "Changed meanwhile"})
    page = client.post(url, {"version": 1, "reason": ""})
    assert "reason" in page.context["form"].errors
    assert 'name="version" value="1"' in page.text
    page = client.post(url, {"version": 1, "reason": "Keyed twice"})
    assert "has changed since" in page.text
    assert "Keyed twice" in page.text
    page = client.post(url, {"version": 2, "reason": "Keyed twice"}, follow=True)
    assert "voided this form" in page.text
    assert ">Edit<" not in page.text
    assert "cannot be voided" in client.get(url, follow=True).text
    assert "cannot be voided" in client.post(url, {"version": 3, "reason": "Again"}).text


def test_moving_a_form(study, client_of):
    record, client = diary(study), client_of(study.manager)
    study.enrol("01000002", "BE-DRI")

    def move(target):
        posted = {"version": 1, "target": target, "reason": "Wrong chart"}
        return client.post(record.url("move-form"), posted, follow=True)

    assert "target" in move("123").context["form"].errors
    assert "No participant has the ID" in move("01999999").text
    page = move(documents.SISTER_ID)
    assert "is a form of BE-DRI" in page.text
    assert "Wrong chart" in page.text
    assert at(move("0100-0002"), "A1").endswith("01000002")


def test_history_speaks_as_the_paper_does(study, client_of):
    record, client = diary(study), client_of(study.investigator)
    document = study.document(record)
    days = document["D"]
    del days[0]["events"][1]
    days[1]["events"].append({"time": "11:00 PM", "type": 1, "voided": 7})
    days[2]["events"].insert(0, days[2]["events"].pop())
    days[4]["events"].append(days[3]["events"].pop())
    study.save(document | {"A3": "3/16/05", "A4": "KLT"}, reason="Read again")
    page = client.get(record.url("record-history"))
    newest = words(page).partition("Created")[0]
    names = study.staff["J-D"].name, study.staff["KLT"].name
    for said in (
        "via screen",
        "Reason Read again",
        "A3 · Date abstracted 03/15/2005 03/16/2005",
        "A4 · Staff member {} {}".format(*names),
        "Day 1 (03/02/2005), event 2 (12:20 PM), D1c · Row removed D1c i Time = 12:20 PM;",
        "Row removed D1c i Time = 12:20 PM; D1c ii Event = 1 (Void)",
        "Day 2 (03/03/2005), event 4 (11:00 PM), D2c · Row added D2c i Time = 11:00 PM",
        "Row moved day 3, event 3 day 3, event 1",
        "Row moved day 4, event 3 day 5, event 4",
    ):
        assert said in newest
    assert newest.count("Row ") == 4
    assert not re.search(r"[0-9a-f]{8}-[0-9a-f]{4}", words(page))

    versions = record.get_absolute_url() + "versions/{}/"
    assert at(client.get(versions.format(1)), "A4").endswith(f"J-D {names[0]}")
    assert at(client.get(versions.format(2)), "A4").endswith(f"KLT {names[1]}")
    assert {client.get(versions.format(n)).status_code for n in (0, 3, 10**30)} == {404}


def test_history_shows_waivers_and_status(study, client_of):
    record, client = diary(study, BAD_TALLY), client_of(study.manager)
    accept(client, record, "D.3.urge", reason="The paper is wrong")
    client.post(record.url("void-form"), {"version": 1, "reason": "To be repeated"})
    said = words(client.get(record.url("record-history")))
    assert said.index("Status Incomplete Voided") < said.index("Waived: The paper is wrong")


def test_queries_do_not_grow_with_rows_findings_or_versions(study, client_of):
    small, client = diary(study, BIG_VOID), client_of(study.manager)
    study.enrol("01000002", "BE-DRI")
    large = study.save(documents.f206(events=15, A1="01000002", E1=0, E2=9)).record
    study.edit(small, {"D.1.pads": 3})
    for pads in (30, 40, 50):
        study.edit(large, {"D.1.pads": pads})
    accept(client, large, "E1", reason="So on the paper")

    def queries(url):
        with CaptureQueriesContext(connection) as made:
            assert client.get(url).status_code == 200
        return len(made)

    client.get(small.get_absolute_url())  # The first request of a day also rechecks forms.
    for tail in ("", "history/", "versions/1/"):
        assert queries(large.get_absolute_url() + tail) == queries(small.get_absolute_url() + tail)
