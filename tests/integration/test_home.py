"""The home page's one list, the grid of forms, and the way to each report."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone
from lxml import html

from tests.documents import BE_DRI_ID, SISTER_ID, f13, f21, f206
from tests.screens import Tab
from tests.study import fresh
from tests.twice import waiting
from uitn.audit.trail import Act
from uitn.mail.composing import waiting_for
from uitn.records import locking
from uitn.records.actions import void_form
from uitn.records.models import StoredFinding
from uitn.review.queries.threads import raise_query
from uitn.review.reports import REPORTS


def page(client, url):
    return html.fromstring(client.get(url).content)


def words(element):
    return " ".join(element.text_content().split())


def grid(client, query=""):
    shown = page(client, f"/participants/grid/{query}")
    headings = [words(each).split()[0] for each in shown.xpath("//thead//th")]
    rows = (dict(zip(headings, map(words, row), strict=True)) for row in shown.xpath("//tbody/tr"))
    return {row["Study"]: row for row in rows}


def test_a_form_is_listed_once_with_all_its_steps_and_the_overdue_come_first(study, client_of):
    diary, interview = study.save(f206(E5=99)).record, study.save(f21()).record
    act = Act(study.manager, "Sure?")
    recent = raise_query(act, diary, "", "E5")
    late = raise_query(replace(act, at=timezone.now() - timedelta(30)), interview, "", "B18")
    rows = page(client_of(study.coordinator), "/").xpath("//main//tbody/tr")
    names = [words(row[0]) for row in rows]
    assert len(names) == len(set(names))
    assert names[0] == f"{SISTER_ID} F21"
    assert rows[0].xpath(".//a/@href")[0] == late.get_absolute_url()
    steps = rows[names.index(f"{BE_DRI_ID} F206")].xpath(".//a/text()")
    assert {f"Answer {recent}", "Finish the form", "Settle the error"} <= set(steps)


def steps(client):
    return {words(link): link.get("href") for link in page(client, "/").xpath("//main//tbody//a")}


def test_a_coordinators_steps_open_the_form_where_she_can_type(study, client_of):
    editing = study.save(f206(E5=99)).record.url("edit-form")
    offered = steps(client_of(study.coordinator))
    assert offered["Finish the form"] == editing
    assert offered["Settle the error"] == f"{editing}#item-E5"


@pytest.mark.parametrize("locked", ["form", "participant"])
def test_neither_a_finding_nor_a_draft_under_a_lock_is_a_step(study, client_of, locked):
    record = study.save(f21(), complete=True).record
    study.set_facts(study.sister, randomized=timezone.localdate())  # after the interview
    keyers = study.coordinator, study.manager
    for user in keyers:
        Tab(client_of(user), record.url("edit-form")).type({"B18": "3"})
        assert {"Settle the error", "Carry on with your draft"} <= set(steps(client_of(user)))
    if locked == "form":
        locking.lock_form(Act(study.manager), record, fresh(record).version)
    else:
        locking.lock(Act(study.manager), study.sister)
    for user in keyers:
        client = client_of(user)
        assert not [step for step in steps(client) if step.startswith(("Settle", "Carry on"))]
        assert {each.what for each in waiting_for(user)} <= {"Forms due or overdue"}
        assert f"{SISTER_ID} F21" in client.get("/?list=drafts").text


def test_older_pending_findings_do_not_crowd_an_error_off_the_managers_home(study, client_of):
    for number in range(6):
        study.save(f21(A1=study.enrol(f"0200010{number}", "SISTEr").study_id))
    assert StoredFinding.objects.filter(severity="pending").count() >= 6
    study.save(f206(E5=99))
    assert "Settle the error" in steps(client_of(study.manager))


def test_the_grid_shows_each_status_and_nothing_that_is_hidden(study, client_of):
    study.save(f206(E5=99))
    void_form(Act(study.manager, "Keyed in error"), study.save(f21()).record)
    entry = waiting(study, f13())
    shown = grid(client_of(study.manager))
    assert shown[BE_DRI_ID]["F206"].startswith("Incomplete")
    assert shown[SISTER_ID]["F13"] == "Complete"
    assert shown[SISTER_ID]["F21"] == "Not expected"
    assert "Not in this trial" in shown[SISTER_ID]["F206"]
    assert grid(client_of(entry.keyer))[SISTER_ID]["F13"] == "Hidden"
    assert list(grid(client_of(study.manager), "?trial=SISTEr")) == [SISTER_ID]
    assert not grid(client_of(study.stranger))
    study.set_facts(study.sister, randomized=timezone.localdate() - timedelta(2000))
    assert grid(client_of(study.manager))[SISTER_ID]["F21"] == "Overdue"


def test_every_report_has_a_tab_and_the_top_bar_leads_only_where_one_may_go(study, client_of):
    tabs = page(client_of(study.manager), reverse("queries")).xpath(
        "//nav[@aria-label='Reports']//a/@href"
    )
    assert {reverse(report.slug) for report in REPORTS} <= set(tabs)
    for user in (study.viewer, study.admin):
        client = client_of(user)
        for link in page(client, "/").xpath("//nav[@aria-label='Main']//a/@href"):
            assert client.get(link, follow=True).status_code == 200, link
