"""The home page's one list, the grid of forms, and the way to each report."""

from dataclasses import replace
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from lxml import html

from tests.documents import BE_DRI_ID, SISTER_ID, f13, f21, f206
from tests.twice import waiting
from uitn.audit.trail import Act
from uitn.records.actions import void_form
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
    fresh = raise_query(act, diary, "", "E5")
    late = raise_query(replace(act, at=timezone.now() - timedelta(30)), interview, "", "B18")
    rows = page(client_of(study.coordinator), "/").xpath("//main//tbody/tr")
    names = [words(row[0]) for row in rows]
    assert len(names) == len(set(names))
    assert names[0] == f"{SISTER_ID} F21"
    assert rows[0].xpath(".//a/@href")[0] == late.get_absolute_url()
    steps = rows[names.index(f"{BE_DRI_ID} F206")].xpath(".//a/text()")
    assert {f"Answer {fresh}", "Finish the form", "Settle the error"} <= set(steps)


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
