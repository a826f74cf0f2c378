"""A version of a form's wording reaches new forms, and no stored one."""

import csv
from datetime import timedelta

import pytest
from django.utils import timezone

from tests.documents import SURGERY, f13, f21
from tests.integration.test_import_whole_study import export
from tests.integration.test_study_settings import send
from tests.screens import Tab, fields_of, new_url
from tests.study import declined, fresh
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.wording import read_wording
from uitn.records import wordings
from uitn.records.models import Record
from uitn.records.study_models import NamedWording
from uitn.study import rewording
from uitn.verifying.study import verify

URL = "/study/wording/f21/"
QUESTION = "Do you <b>urinate</b> more often?"


def reword(study, name, edits, in_days=0, code="F21"):
    day = timezone.localdate() + timedelta(in_days)
    version = rewording.next_version(catalogue.forms[code], name, day, edits)
    rewording.save_version(Act(study.manager, "As printed"), version)


def test_a_version_is_previewed_saved_keyed_under_and_exported(study, client_of, tmp_path):
    study.put_registry_in_trail()
    study.set_facts(study.sister, randomized=SURGERY)
    with declined():
        study.save(f21(A5=3))
    client = client_of(study.manager)
    typed = {
        "name": "Paper 2",
        "B1-label": QUESTION,
        "B1-help": "Read it out.",
        "A5-confirmed": "on",
    }
    typed |= {"A5-codes": "1 = In person\r\n2 = By telephone\r\n3 = By mail"}
    shown = send(client, client.get(URL), URL, typed)
    changed = {key for key, _, _ in shown.context["changes"]}
    assert changed == {"B1 label", "B1 help", "A5 codes", "A5 confirmed"}
    assert not NamedWording.objects.exists()
    assert b"Give a reason" in send(client, shown, URL, save=True).content
    for _ in range(2):
        assert send(client, shown, URL, {"reason": "As printed"}, save=True).status_code == 302
    assert NamedWording.objects.count() == 1

    screen = client.get(new_url(f21())).content.decode()
    assert all(words in screen for words in ("Paper 2", "&lt;b&gt;urinate", "Read it out."))
    record = study.save(f21(A5=3)).record
    assert not record.layout.root.by_key["A5"].provisional
    assert record.layout.root.by_key["A6"].provisional
    for url in (record.get_absolute_url(), "/codebook/?form=f21", "/audit/"):
        assert b"&lt;b&gt;urinate" in client.get(url).content
    assert b"Paper 2" in client.get(record.get_absolute_url()).content
    with (export(tmp_path / "out", "csv") / "f21.csv").open(encoding="utf-8-sig") as file:
        assert [row["wording_name"] for row in csv.DictReader(file)] == ["Paper 2"]
    assert verify().faults == []
    NamedWording.objects.update(first_day=SURGERY)
    assert "first_day" in str(verify().faults)


def test_a_stored_form_keeps_its_version_and_a_later_one_waits_for_its_day(study):
    spec = catalogue.forms["F13"]
    reword(study, "First", {"B1": {"label": "One"}}, code="F13")
    record = study.save(f13()).record
    reword(study, "Second", {"B1": {"label": "Two"}}, in_days=1, code="F13")
    assert wordings.in_force(spec).name("F13") == "First"
    reword(study, "Third", {"B2": {"label": "Three"}}, code="F13")
    assert wordings.in_force(spec).label("F13", "B1") == "Two"
    study.edit(record, {"B4": 31})
    assert (fresh(record).wording_name, fresh(record).layout.root.by_key["B1"].label) == (
        "First",
        "One",
    )
    with declined(match="already has a version"):
        reword(study, "third", {"B2": {"label": "Four"}}, code="F13")
    with declined(match="cannot be used"):
        reword(study, "Fourth", {"B1": {"codes": {"1": "Maybe"}}}, code="F13")


@pytest.mark.parametrize("way", ["page", "script", "draft"])
def test_a_new_form_that_was_open_when_a_version_began_says_so_first(study, client_of, way):
    client, said = client_of(study.coordinator), "wording of F13 has changed"
    tab = Tab(client, new_url(f13()))
    tab.type(fields_of(f13()))
    reword(study, "Paper 2", {"B1": {"label": "Reworded"}}, code="F13")
    if way == "script":
        assert tab.type({"_action": "save"}).json()["needsPage"]
    if way == "draft":
        tab = Tab(client, tab.url)
    else:
        tab.post()
    assert (said in tab.text, "Reworded" in tab.text) == (True, True)
    assert not Record.objects.exists()
    assert tab.post().status_code == 302
    assert Record.objects.get().wording_name == "Paper 2"


def test_an_open_form_is_not_held_up_by_a_version_that_it_does_not_get(study, client_of):
    tab = Tab(client_of(study.coordinator), new_url(f13()))
    reword(study, "Of another form", {"B1": {"label": "Reworded"}})
    assert "saved" in tab.type(fields_of(f13()) | {"_action": "save"}).json()
    reword(study, "Too late", {"B1": {"label": "Reworded"}}, code="F13")
    assert tab.post().status_code == 302


@pytest.mark.parametrize("code", ["F206", "F216", "F13", "F21"])
def test_an_untouched_page_changes_nothing_and_every_label_can_change(study, client_of, code):
    client, url = client_of(study.manager), f"/study/wording/{code.lower()}/"
    opened = client.get(url)
    assert b"Nothing differs" in send(client, opened, url, {"name": "Same"}).content
    spec = catalogue.forms[code]
    keys = dict(rewording.members_of(spec.layout().root))
    reword(study, "All", {key: {"label": f"<i>{key}", "help": "<i>"} for key in keys}, code=code)
    her = study.sister if spec.trial == study.sister.trial else study.be_dri
    screen = client.get(new_url({"form": code, "A1": her.study_id})).content
    assert b"&lt;i&gt;A3" in screen or b"&lt;i&gt;B1" in screen
    assert b"<i>" not in screen


def test_bad_typing_is_named_and_kept(study, client_of):
    client = client_of(study.manager)
    typed = {
        "A5-codes": "one = x",
        "A6-codes": "1 = a\n1 = b",
        "B1-label": "",
        "B3-help": "x" * 1001,
    }
    shown = send(client, client.get(URL), URL, typed | {"first_day": "1/1/2020"})
    assert set(shown.context["form"].errors) == {*typed, "name", "first_day"}
    assert b"one = x" in shown.content


def test_a_change_to_the_file_is_logged_once(study, settings, tmp_path):
    logged = TrailEntry.objects.filter(subject="wording file")
    wordings.log_file()
    assert not logged.exists()
    settings.DATA_DIR = tmp_path
    for label in ("Push", "Bear down"):
        (tmp_path / "provisional.toml").write_text(f'[F21]\nB2a.label = "{label}"')
        read_wording.cache_clear()
        wordings.log_file()
        wordings.log_file()
    assert [entry.changes[0][2:] for entry in logged.order_by("id")] == [
        ("F21 B2a label", "Strain", "Push"),
        ("F21 B2a label", "Push", "Bear down"),
    ]
