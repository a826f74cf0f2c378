"""What the pages say after an override, a correction or a waiver."""

from datetime import date

import pytest

from tests import documents
from tests.integration.test_record_pages import BAD_TALLY, BIG_VOID, diary, words
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.records import corrections

HER = "/participants/02000001/"
FLAGGED = "/participants/?randomized=not-eligible"
OVERRIDE = "randomized while not shown as eligible"


def test_randomized_but_not_eligible_shows_until_she_is_eligible(study, coordinator):
    assert not coordinator.get(FLAGGED).context["page"].rows
    study.set_facts(study.sister, randomized=date(2003, 3, 20))
    assert TrailEntry.objects.get(action=OVERRIDE).reason == "Set by a test"
    assert "Eligibility: Undetermined. No F13" in words(coordinator.get(HER + "history/"))
    assert "Randomized, but not shown as eligible" in coordinator.get(HER).text
    listed = coordinator.get(FLAGGED)
    assert list(listed.context["page"].rows) == [study.sister]
    assert 'tag-warning">Not shown as eligible' in listed.text
    study.save(documents.f13(), complete=True)
    assert "not shown as eligible" not in coordinator.get(HER).text
    assert "tag-warning" not in coordinator.get("/participants/").text
    assert not coordinator.get(FLAGGED).context["page"].rows


def test_randomizing_someone_eligible_logs_no_override(study):
    study.save(documents.f13(), complete=True)
    study.set_facts(study.sister, randomized=date(2003, 3, 20))
    assert not TrailEntry.objects.filter(action=OVERRIDE)


def test_the_button_alone_confirms_a_randomization(coordinator):
    page = coordinator.post(HER + "facts/", {"seen": "{}", "randomized": "3/20/03"}).text
    assert 'name="confirmed" value="2003-03-20">Confirm and save</button>' in page
    assert "checkbox" not in page


def test_a_corrected_id_leads_to_her_and_can_be_enrolled_again(study, coordinator, client_of):
    find = "/participants/find/?q=02000001"
    for study_id in ("02000008", "02000009"):
        corrections.correct_study_id(Act(study.manager, "Misread"), study.sister, study_id)
    page = coordinator.get(find).text
    assert "02000001 was corrected" in page
    assert 'href="/participants/02000009/"' in page
    assert "/participants/enrol/?study_id=02000001" in page
    assert "corrected" not in client_of(study.stranger).get(find).text
    study.enrol("02000001", "SISTEr")
    assert coordinator.get(find).url == HER


def test_her_history_says_where_a_form_went_to_those_who_may_see_it(study, coordinator, client_of):
    record = study.save(documents.f13()).record
    target = study.enrol("02000002", "SISTEr", study.other_site)
    corrections.move_form(Act(study.manager, "Wrong label"), record, target)
    told = words(client_of(study.manager).get(HER + "history/"))
    assert "F13 moved to participant 02000002" in told
    page = coordinator.get(HER + "history/").text
    assert "F13 moved to a participant outside your sites" in page
    assert "02000002" not in page
    assert str(record.pk) not in page


def test_a_verdict_that_is_not_her_standing_is_qualified(study, coordinator):
    pages = (HER, study.save(documents.f13(), complete=True).record.get_absolute_url())
    assert not any("Not counted" in coordinator.get(page).text for page in pages)
    study.staff["J-D"].certifications.update(withdrawn_from=date(2003, 1, 1))
    study.recheck()
    for page in pages:
        assert "Not counted: eligibility is now “undetermined”" in coordinator.get(page).text
    assert "“undetermined”. Her F13 has an error that could change" in words(coordinator.get(page))


@pytest.mark.parametrize(("slip", "now"), [(BAD_TALLY, "Waived"), (BIG_VOID, "Confirmed")])
def test_a_settled_finding_loses_its_badge(study, coordinator, slip, now):
    record = diary(study, slip)
    finding = record.findings.get(path=next(iter(slip)))
    badge = f"tag-{finding.severity}"
    before = coordinator.get(record.get_absolute_url()).text.count(badge)
    study.accept(record, finding.rule)
    page = coordinator.get(record.get_absolute_url()).text
    assert page.count(f'tag-done">{now}<') == before - page.count(badge) == 2


def test_pages_word_the_same_thing_alike(study, coordinator):
    study.manager.full_name = "Test Manager"
    study.manager.save()
    record = diary(study, BIG_VOID, user=study.manager)
    hers = study.be_dri.get_absolute_url()
    assert ">Edit</a>" in coordinator.get(hers).text
    assert ">Open warning<" in coordinator.get("/").text
    for url in (hers + "history/", record.url("record-history")):
        page = coordinator.get(url).text
        assert "Test Manager (manager)" in page
        assert "</a> ›" in page
