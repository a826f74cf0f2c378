import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse

from tests import documents, her_diary
from tests.browser.keying import cell, open_screen, save
from tests.integration.test_routes import Walk
from tests.route_access import ACCESS
from tests.screens import new_url
from tests.twice import keyed_twice, waiting
from uitn.audit.trail import Act
from uitn.crf.typed import flatten
from uitn.records.models import StoredFinding
from uitn.review.queries.threads import query_findings

WCAG_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
OPTIONS = {"runOnly": {"type": "tag", "values": WCAG_AA}, "resultTypes": ["violations"]}
OPTIONS["preload"] = False  # It would copy imported style sheets inline, against the policy.
# Loading axe takes longer than most pages do, so they take turns in one tab, without their scripts.
# The first few of each kind of row stand for the rest.
IN_TURN = """async ([html, options]) => {
  const next = new DOMParser().parseFromString(html, "text/html");
  const repeats = ":is(tr, .sheet-card, .block, .codebook .panel):nth-of-type(n + 4)";
  next.querySelectorAll(`script, ${repeats}`).forEach((each) => each.remove());
  const sheets = [...next.querySelectorAll("link[rel=stylesheet]")];
  const loaded = sheets.map((link) => new Promise((done, fail) => {
    link.addEventListener("load", done);
    link.addEventListener("error", fail);
  }));
  document.documentElement.replaceWith(next.documentElement);
  await Promise.all(loaded);
  document.getAnimations().forEach((fading) => fading.cancel());
  return (await axe.run(options)).violations;
}"""


def told(url, found):
    return [
        (url, violation["id"], node["target"], node["failureSummary"])
        for violation in found
        for node in violation["nodes"][:3]
    ]


def violations(page):
    return told(page.url, Axe().run(page, options=OPTIONS).response["violations"])


def walk(page, urls):
    found = []
    for url in urls:
        assert page.goto(url).ok, url
        found += violations(page)
    return found


def pages_of_the_routes(things):
    """Each route's page, if it shows a template that none before it did."""
    seen = set()
    for route, access in ACCESS.items():
        readers, status = access.methods["GET"]
        names = [
            name
            for name in ("manager", "coordinator", "investigator", "admin")
            if name in readers and access.otherwise.get(name, [status])[0] == 200
        ]
        if names and not route.startswith("api/") and not route.endswith(".pdf"):
            response, _ = things.send(names[0], "GET", route)
            shown = {each.name for each in response.templates}
            if shown - seen and response["Content-Type"].startswith("text/html"):
                seen |= shown
                yield route, response.shown


def test_the_page_of_every_route(study, client_of, open_as):
    """A route that is added is met here unasked. The tests below add scripts, states and roles."""
    pages, found = dict(pages_of_the_routes(Walk(study, client_of))), []
    assert len(pages) > 60
    page = open_as(study.manager)
    assert violations(page) == []
    for route, html in pages.items():
        found += told(route, page.evaluate(IN_TURN, [html, OPTIONS]))
    assert found == []


@pytest.mark.parametrize("make", [documents.f206, documents.f216, documents.f13, documents.f21])
def test_a_new_form(study, open_as, make):
    assert violations(open_screen(open_as(study.coordinator), new_url(make()))) == []


def test_a_diary_with_findings_of_each_kind(study, open_as):
    faults = {"D.1.events.2.voided": 40, "D.1.urge": 2, "D.3.events.1.urgency": 1, "B2": 1}
    record = study.save(documents.changed(documents.f206(events=2), faults)).record
    page = open_screen(open_as(study.coordinator), record.url("edit-form"))
    cell(page, "D.1.wake").fill("7:25")
    save(page)
    assert cell(page, "D.3.events.2.voided").get_attribute("aria-label") == (
        "Day 3, event 2, D3c iv Amount voided"
    )
    assert violations(page) == []
    page.keyboard.press("F1")
    assert violations(page) == []


def test_the_pages_of_a_coordinator(study, open_as):
    record = study.save(documents.f21(B18=-9)).record
    hers = study.sister.get_absolute_url()
    page = open_as(study.coordinator)
    urls = ["/", "/participants/", reverse("enrol"), reverse("change-password"), hers]
    urls += [reverse("second-factor")]
    urls += [
        reverse(name, args=[study.sister.study_id])
        for name in ("edit-facts", "participant-history")
    ]
    urls += [record.url(name) for name in ("record", "record-history", "void-form")]
    assert walk(page, urls) == []
    page.goto("/nowhere/")
    assert violations(page) == []
    page.context.clear_cookies()
    assert walk(page, ["/accounts/login/"]) == []


def test_the_pages_of_a_data_manager(study, open_as):
    record = study.save(documents.f206(events=2, E5=8)).record
    finding = StoredFinding.objects.first()
    urls = ["/", "/reports/edit-checks/", record.url("record"), record.url("move-form")]
    urls += [reverse(name) for name in ("expected-forms", "screening", "screening-totals")]
    urls += [reverse(name) for name in ("pending-edits", "deviations", "signals")]
    urls += [f"{record.get_absolute_url()}findings/{finding.pk}/"]
    (query,) = query_findings(Act(study.manager, "Is this right?"), [finding.pk])
    urls += [query.get_absolute_url(), record.url("new-query"), reverse("query-findings")]
    urls += [reverse("queries"), record.url("new-query") + "?key=E5"]
    urls += [reverse(name, args=[study.be_dri.study_id]) for name in ("correct-id", "transfer")]
    urls += [reverse("lock-study"), reverse("certifications"), reverse("export")]
    assert walk(open_as(study.manager), urls) == []


def test_the_dashboard_and_the_audit_trail(study, open_as):
    record = study.save(documents.f13(B3="")).record
    page = open_as(study.manager)
    urls = [f"/audit/?participant={study.sister.study_id}", record.url("record-as-of") + "?date=x"]
    assert walk(page, urls) == []
    page.goto("/dashboard/")
    page.get_by_text("As a table").first.click()
    assert violations(page) == []
    page.get_by_role("link", name="Required item is blank: 1").click()
    page.wait_for_url("**/edit-checks/?rule=required&state=all")


def test_two_diaries_side_by_side(study, open_as):
    study.save(documents.f206(), complete=True)
    later = documents.changed(documents.f216(), {"D.1.events.3.time": "5:40 AM"})
    confirmations = dict.fromkeys(study.tokens(later).values(), "As written")
    study.save(later, complete=True, confirmations=confirmations)
    page = open_as(study.manager)
    page.goto(study.be_dri.get_absolute_url())
    page.get_by_role("link", name="Diaries side by side").click()
    page.get_by_text("As a table").last.click()
    assert page.locator(".diary-question").text_content() == "Event 3 at 5:40 AM, or 5:40 PM?"
    assert violations(page) == []


def test_the_pages_of_double_entry(study, open_as):
    entry = keyed_twice(study, documents.f13(), documents.f13(B3=250))
    hers = waiting(study, documents.f21(), study.manager).record
    urls = [entry.get_absolute_url(), hers.url("key-again")]
    urls += [reverse(name) for name in ("difference-rates", "double-entry-shares")]
    assert walk(open_as(study.manager), urls) == []


def test_the_import_pages(study, open_as):
    study.save(documents.f13())
    page = open_as(study.coordinator)
    assert walk(page, [reverse("import")]) == []
    content = json.dumps([documents.f13(B4=55), documents.f21(B18="many")]).encode()
    page.get_by_label("Files").set_input_files(
        {"name": "forms.json", "mimeType": "application/json", "buffer": content}
    )
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("link", name="1 Changed").click()
    assert violations(page) == []


def test_her_own_diary(study, open_as):
    days = [her_diary.day(1, "7a||||1|walking", "|8a|||1|sneezed"), her_diary.day(2, valid=2)]
    page = open_screen(open_as(study.coordinator), reverse("new-diary", args=["01000001", "f206"]))
    for path, value in flatten({"days": days}):
        cell(page, path).fill(str(value))
    save(page, "Control+Enter")
    assert violations(page) == []


def test_the_pages_of_an_investigator(study, open_as):
    record = study.save(documents.f13(), complete=True).record
    urls = ["/", record.url("sign-form"), "/codebook/?form=f13"]
    assert walk(open_as(study.investigator), urls) == []


def test_the_pages_of_an_administrator(study, open_as):
    urls = ["/", "/admin/", f"/admin/registry/staff/{study.staff['J-D'].pk}/change/"]
    urls += [f"/admin/registry/{model}/" for model in ("account", "certification", "site/add")]
    assert walk(open_as(study.admin), urls) == []


def test_the_pages_of_the_api(study, open_as):
    page = open_as(study.admin)
    page.goto(reverse("tokens"))
    page.get_by_label("Name").fill("Monthly report")
    page.get_by_role("button", name="Make token").click()
    page.wait_for_selector("#secret")
    assert violations(page) == []
    page.goto(reverse("api-docs"))
    # Axe is slow on its hundreds of rows, so one panel of each template stands for the rest.
    alike = "section.panel[id]:not(#start, #list_participants, #shape-Error, #shape-FormDocument)"
    page.locator(alike).evaluate_all("panels => panels.forEach(panel => panel.remove())")
    assert violations(page) == []
