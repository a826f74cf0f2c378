"""Settings: their effect is shown, and then is what happens."""

import json
from datetime import date, timedelta

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from lxml import html

from tests import imports
from tests.documents import BE_DRI_ID, changed, f206, f216
from tests.factories import AccountFactory
from tests.integration.test_blind_keyer import _exported, _lines
from tests.integration.test_import_whole_study import derived, export
from tests.programs import Program
from tests.routes import every_route, filled
from tests.screens import Tab, fields_of, new_url
from tests.study import Study, declined
from tests.twice import colleague
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.settings import Topic, declared
from uitn.diary.change import Change
from uitn.jobs.models import Job, State
from uitn.jobs.worker import run_waiting
from uitn.records import background, locking, rechecking, study_settings
from uitn.records.models import Standing
from uitn.records.study_models import StudySettings
from uitn.review.diaries import views
from uitn.study import rewording, settings_page
from uitn.study.background import try_settings
from uitn.study.setting import change_settings
from uitn.verifying.study import verify

URL = "/study/settings/"


def send(client, response, url, typed=None, save=False):
    """Post the page's form as a browser would."""
    (form,) = html.fromstring(response.content).xpath("//main//form")
    blanks = dict.fromkeys(form.xpath(".//input[@type!='checkbox']/@name"), "")
    data = blanks | dict(form.form_values()) | (typed or {})
    if save:
        (data["save"],) = form.xpath(".//button[@name='save']/@value")
    return client.post(url, {name: value for name, value in data.items() if value is not None})


def change(study, **wanted):
    return change_settings(Act(study.manager, "The committee asked"), wanted)


def test_the_effect_is_shown_first_and_then_happens(study, client_of):
    study.put_registry_in_trail()
    record = study.save(changed(f206(), {"D.1.events.2.voided": 30}), complete=True).record
    study.set_facts(study.be_dri, randomized=timezone.localdate() - timedelta(80))
    client = client_of(study.manager)
    shown = send(client, client.get(URL), URL, {"largest_void": "29", "f216_last_day": "75"})
    assert shown.context["totals"] == [1, 0, 1, 1, 0]
    assert study_settings.stored() == {}
    assert b"Give a reason" in send(client, shown, URL, save=True).content
    for _ in range(2):
        assert send(client, shown, URL, {"reason": "Asked"}, save=True).status_code == 302
    assert "30 oz is over 29 oz" in study.finding(record, "large-void").message
    record.refresh_from_db()
    assert record.status == "complete"
    closes = study.be_dri.expectations.get(form="F216").closes_on
    assert closes == timezone.localdate() - timedelta(5)
    assert TrailEntry.objects.get(subject="settings").reason == "Asked"
    assert b"Largest usual void" in client.get("/audit/").content
    assert b"largest usual void, 29 oz" in client.get("/codebook/?form=f206").content
    assert verify().faults == []
    StudySettings.objects.update(values=json.dumps({"largest_void": 29, "hide_change": 0}))
    faults = str(verify().faults)
    assert "hide_change was added" in faults
    assert "f216_last_day" in faults


def test_each_threshold_reaches_its_rule(study):
    study.save(f206(), complete=True)
    study.set_facts(study.be_dri, randomized=date(2005, 3, 23))
    record = study.save(changed(f216(), {"D.1.pads": 2})).record
    rules = {each.rule for each in declared.values() if each.topic == Topic.WARNINGS}
    assert not rules & {rule for rule, *_ in study.open_findings(record)}
    change(study, largest_void=1, largest_drink=1, most_pads=1, late_waking=0)
    change(study, evening_from=1439, f216_earliest_day=365)
    assert rules <= {rule for rule, *_ in study.open_findings(record)}


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"largest_void": "0"}, "from 1 oz to 999 oz"),
        ({"largest_void": "lots"}, "lots"),
        ({"late_waking": "7:30"}, "AM or PM"),
        ({"f216_last_day": "60"}, "cannot come before"),
    ],
)
def test_a_bad_value_is_named(study, client_of, typed, said):
    client = client_of(study.manager)
    shown = send(client, client.get(URL), URL, typed)
    assert said in str(shown.context["form"].errors[next(iter(typed))])
    assert b'name="save"' not in shown.content


def test_a_setting_puts_no_eligibility_in_doubt_while_its_recheck_is_owed(study, monkeypatch):
    monkeypatch.setattr(background, "_MOST_AT_ONCE", 0)
    record = study.save(f206(), complete=True).record
    assert Standing.objects.get(pk=study.be_dri.pk).eligibility == "eligible"
    change(study, largest_void=5)
    assert study.be_dri.pk in rechecking.owed()
    assert not Standing.objects.filter(recheck_owed=True).exists()
    run_waiting()
    assert (bool(study.open_findings(record)), rechecking.owed()) == (True, [])


def test_a_page_left_open_undoes_nothing_and_saves_only_what_it_showed(study, client_of):
    client = client_of(study.manager)
    shown = send(client, client.get(URL), URL, {"most_pads": "9", "hide_change": None})
    change(study, largest_void=40)
    again = send(client, shown, URL, {"reason": "Asked"}, save=True)
    assert study_settings.stored() == {"largest_void": 40}
    send(client, again, URL, save=True)
    assert study_settings.stored() == {"largest_void": 40, "most_pads": 9, "hide_change": 0}
    locking.lock(Act(study.manager), None)
    with declined(match="locked"):
        change(study, most_pads=8)


def test_a_large_study_is_tried_by_a_job(study, client_of, monkeypatch):
    monkeypatch.setattr(settings_page, "_MOST_AT_ONCE", 1)
    study.save(changed(f206(), {"D.1.events.2.voided": 40}))
    client = client_of(study.manager)
    sent = send(client, client.get(URL), URL, {"largest_void": "50"})
    job = Job.objects.get()
    assert sent.url == job.get_absolute_url()
    result = try_settings.work(job, lambda *_: None)
    Job.objects.update(state=State.DONE, covers=result.covers)
    shown = client.get(result.link)
    assert shown.context["totals"] == [0, 1, 0, 0, 0]
    send(client, shown, result.link, {"reason": "Asked"}, save=True)
    assert study_settings.stored() == {"largest_void": 50}


@pytest.mark.parametrize("stored", [False, True])
def test_a_live_check_has_them_with_no_query_of_their_own(study, client_of, stored):
    url = study.save(f206()).record.url("edit-form") if stored else new_url(f206())
    tab = Tab(client_of(study.coordinator), url)
    change(study, largest_void=29)
    with CaptureQueriesContext(connection) as made:
        answer = tab.type(fields_of(changed(f206(), {"D.1.events.2.voided": 30})))
    assert "over 29 oz" in str(answer.json())
    own = ('SELECT "records_studysettings"', 'SELECT "records_namedwording"')
    assert not [query for query in made if query["sql"].startswith(own)]


def test_no_route_tells_site_staff_the_change_from_baseline(study, client_of, monkeypatch):
    """They see both diaries, so what is varied is the change itself, and its threshold."""
    study.save(f206(), complete=True)
    study.set_facts(study.be_dri, randomized=date(2005, 3, 23))
    record = study.save(f216(), complete=True).record
    user = colleague(study, is_investigator=True)
    client, program = client_of(user), Program(user)
    keys = {"participants": BE_DRI_ID, "form": "f216", "f216": record.pk, "forms": record.pk}
    urls = {filled(route, keys) for route in every_route() if not route.startswith("admin/")}
    urls |= {f"{url}?format=csv" for url in urls if url.startswith("/reports/")}

    def seen(urls):
        pages = {"export": _exported(program)}
        for url in sorted(urls):
            response = program.send("GET", url) if url.startswith("/api/") else client.get(url)
            pages[url] = _lines(response)
        return pages

    def worked_out(*_):
        raise AssertionError("The change was worked out")

    monkeypatch.setattr(Change, "__init__", worked_out)
    monkeypatch.setattr(views.Comparison, "__init__", worked_out)
    words = ("change from baseline", "% threshold", "fewer accidents", "side by side")
    pages = seen(urls)
    assert not [url for url, lines in pages.items() if any(w in str(lines).lower() for w in words)]
    assert not [url for url, lines in pages.items() if lines[0] == "500"]
    hers = study.be_dri.get_absolute_url()
    monkeypatch.undo()
    assert b"70% threshold" in client_of(study.manager).get(hers).content
    change(study, hide_change=0)
    assert all(b"70% threshold" in client.get(url).content for url in (hers, f"{hers}diaries/"))


def test_settings_and_wording_move_with_a_study(db, tmp_path):
    spec, edits = catalogue.forms["F206"], {"A7": {"label": "A repeat?"}}
    with transaction.atomic():
        study = Study()
        change(study, largest_void=29, hide_change=0)
        version = rewording.next_version(spec, "Paper 2", timezone.localdate(), edits)
        rewording.save_version(Act(study.manager, "As printed"), version)
        record = study.save(changed(f206(), {"D.1.events.2.voided": 30})).record
        study.accept(record, "large-void")
        folder, before = export(tmp_path / "moved", "json"), derived()
        transaction.set_rollback(True)
    AccountFactory(username="manager", is_data_manager=True)
    whole = (folder / "study.json").read_text()
    for good, bad in (
        ('"largest_void": 29', '"largest_void": "x"'),
        ('"edits": {', '"edits": {"Z": 1,'),
    ):
        (folder / "study.json").write_text(whole.replace(good, bad))
        assert imports.run(folder, "--commit")[0] != 0
    (folder / "study.json").write_text(whole)
    for _ in range(2):
        status, said = imports.run(folder, "--commit")
        assert status == 0, said
    assert study_settings.stored() == {"largest_void": 29, "hide_change": 0}
    assert rewording.versions_of(spec) == [version]
    assert derived() == before
