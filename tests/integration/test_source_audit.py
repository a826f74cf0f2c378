"""Samples, marks and the rate of errors."""

import random
import re
from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command

from tests.documents import f13, f21, f206
from tests.programs import Program
from tests.study import declined, fresh
from tests.twice import colleague
from uitn.audit.trail import Act
from uitn.monitoring import marking, sampling
from uitn.monitoring.models import Audit, Sample
from uitn.monitoring.rates import Audited, audited
from uitn.quality.report import Report
from uitn.quality.scope import Scope
from uitn.records import actions, corrections, locking, signing, storage
from uitn.review.double_entry import choosing

pytestmark = pytest.mark.any_database


def draw(study, **asked):
    asked = {"site": study.site, "size": 9, "seed": 1} | asked
    return sampling.draw(Act(study.monitor), Sample(**asked))


def mark(study, record, *names, user=None):
    seen = fresh(record).version, Audit.objects.get(record=record).marks
    return marking.mark(Act(user or study.monitor), record, dict.fromkeys(names, ""), *seen)


def state(record):
    return Audit.objects.get(record=record).state


@pytest.fixture
def record(study):
    record = study.save(f13(B3=205, B4=54), complete=True).record
    draw(study)
    return record


def test_a_seed_decides_the_sample_and_no_form_is_drawn_twice(study):
    forms = [study.save(make(), complete=True).record for make in (f206, f13, f21)]
    study.enrol("02000009", "SISTEr")
    study.save(f13(A1="02000009"))
    first = random.Random(7).choice(forms)
    sample = draw(study, size=1, seed=7)
    assert (sample.population, sample.audits.get().record) == (3, first)
    assert draw(study, size=1, seed=7) == sample
    assert {each.record for each in draw(study).audits.all()} == set(forms) - {first}
    with declined(match="no complete form"):
        draw(study, seed=2)
    with declined(PermissionDenied):
        draw(study, site=study.other_site)


def test_the_page_draws_once_for_a_request_and_takes_no_seed(study, client_of, monkeypatch):
    for make in (f206, f13, f21):
        study.save(make(), complete=True)
    monkeypatch.setattr(sampling, "new_seed", lambda: 41)
    client, url = client_of(study.monitor), "/reports/source-audit/samples/"
    for count in (1, 2):
        after = client.get(url).context["form"]["after"].value()
        sent = {"site": study.site.pk, "size": 1, "after": after, "seed": 7}
        assert client.post(url, sent).url == client.post(url, sent).url
        assert list(Sample.objects.values_list("seed", flat=True)) == [41] * count
    assert "out of date" in client.post(url, sent | {"after": ""}).text
    tab = '<a href="/reports/source-audit/" aria-current="page">Source audit</a>'
    assert tab in client.get("/reports/source-audit/").text


def test_a_new_sample_says_how_many_of_its_forms_are_locked(study, client_of):
    test, _, _ = (study.save(make(), complete=True).record for make in (f13, f21, f206))
    act = Act(study.manager, "So")
    locking.lock_form(act, fresh(test))
    locking.lock(act, study.be_dri)
    sent = {"site": study.site.pk, "size": 3, "after": 0}
    page = client_of(study.monitor).post("/reports/source-audit/samples/", sent, follow=True)
    assert "Of its forms, 2 cannot be marked" in page.text


def test_a_sample_keeps_to_its_trial_and_period_and_can_add_deciding_forms(study):
    test, interview, diary = (
        fresh(study.save(make(), complete=True).record) for make in (f13, f21, f206)
    )
    with declined(match="no complete form"):
        draw(study, trial="BE-DRI", first_day=diary.activity_on + timedelta(1))
    drawn = draw(study, trial="SISTEr", size=0, with_deciding=True).audits.get()
    assert (drawn.record, drawn.at_random) == (test, False)
    mark(study, test)
    assert audited(study.viewer)
    assert not audited(study.viewer, only_random=True)
    assert not audited(study.viewer, last=test.activity_on - timedelta(1))
    assert draw(study, trial="SISTEr").audits.get().record == interview


def test_an_edit_voids_the_mark_and_a_corrected_error_still_counts(study, record, client_of):
    client, url = client_of(study.monitor), record.url("audit-form")
    sent = {"version": record.version, "marks": 0, "differs": [":B3", ":B4"], "says::B3": "250"}
    assert "Untick them" in client.post(url, sent | {"agrees": ""}).text
    assert [client.post(url, sent).status_code for _ in range(2)] == [302, 302]
    assert list(record.queries.order_by("key").values_list("question", flat=True)) == [
        "Source audit: the form has 205, and the source has 250",
        "Source audit: the form has 54, and the source differs.",
    ]
    signing.sign_form(Act(study.investigator), record, record.version)
    assert state(record) == "differs"
    study.edit(record, {"B3": 250}, reason="Swapped", reopen=True)
    assert state(record) == "changed"
    page = client.get(url).text
    assert page.count('name="differs"') == 1
    assert 'value=":B3"' in page
    assert mark(study, record).differing == [":B4"]
    study.edit(record, {"B4": 45}, reason="Swapped")
    assert mark(study, record).state == "agrees"
    values = len(storage.load(record).stored) - 2  # The screen fills in the ID and the visit.
    assert audited(study.viewer) == [Audited("01", "F13", 1, values, 2, 4, 2)]
    figure = Report(Scope(study.viewer, "SISTEr")).lines["audit-errors"].total
    assert (figure.numerator, figure.denominator) == (2, values)
    assert record.queries.count() == 2
    assert not audited(study.stranger)
    file = client.get("/reports/source-audit/rates/?format=csv").getvalue().decode()
    assert f"All,All,1,{values},2,{round(20_000 / values, 1)}," in file
    assert Program(study.viewer).client.get("/api/audits").json()["items"][0]["errors"] == 2
    assert client_of(study.manager).get("/audit/").text.count("mark voided") >= 2


def test_a_tick_made_in_error_can_be_taken_back(study, record):
    mark(study, record, ":B3")
    assert mark(study, record, ":B3", ":B4").errors == record.queries.count() == 2
    assert mark(study, record).errors == 0


def test_a_page_left_open_marks_nothing_unseen_and_keeps_its_ticks(study, record, client_of):
    client, url = client_of(study.monitor), record.url("audit-form")
    sent = {"version": record.version, "marks": 0, "differs": ":B4", "says::B4": "45 g"}
    study.edit(record, {"B3": 250}, reason="Swapped")
    page = client.post(url, sent).text
    assert "changed after you opened" in page
    assert 'value="45 g"' in page
    sent["version"] = fresh(record).version
    mark(study, record, user=study.manager)
    assert "marked this form after" in client.post(url, sent).text
    assert "not on the form" in client.post(url, sent | {"marks": 1, "differs": "x"}).text
    assert not record.queries.exists()


def test_a_removed_row_is_looked_at_again_as_its_list(study):
    diary = study.save(f206(), complete=True).record
    draw(study)
    day = storage.load(diary).children["days"][0]
    mark(study, diary, f"{day.id}:events")
    document = study.document(diary)
    document["D"][0]["events"].pop(0)
    study.save(document, reason="Keyed twice", reopen=True)
    changed = marking.changed_since(diary, diary.version)
    assert changed.keys() & marking.targets_of(storage.load(diary)).keys() == {f"{day.id}:events"}
    assert (state(diary), diary.queries.get().state) == ("changed", "answered")


def test_locks_sight_and_voiding_hold(study, record, client_of):
    act = Act(study.manager, "So")
    with declined(PermissionDenied):
        mark(study, record, user=study.viewer)
    keyer = colleague(study, is_monitor=True)
    entry = choosing.choose(act, record, keyer)
    assert client_of(keyer).get(record.url("audit-form")).status_code == 404
    choosing.cancel(act, entry)
    locking.lock_form(act, fresh(record))
    with declined(match="locked"):
        mark(study, record)
    locking.unlock_form(act, fresh(record))
    mark(study, record)
    corrections.correct_study_id(act, study.sister, "02000008")
    assert list(marking.changed_since(record, record.version)) == [":A1"]
    assert state(record) == "changed"
    assert audited(study.monitor)
    actions.void_form(act, fresh(record))
    assert not audited(study.monitor)
    locking.lock(act, study.sister)
    with declined(match="locked"):
        mark(study, record)


@pytest.mark.parametrize(("model", "forged"), [(Audit, {"errors": 0}), (Sample, {"seed": 5})])
def test_verify_knows_samples_and_marks(study, record, model, forged):
    study.put_registry_in_trail()
    mark(study, record, ":B3")
    study.edit(record, {"B3": 250}, reason="Swapped")
    call_command("verify")
    model.objects.update(**forged)
    with pytest.raises((CommandError, SystemExit)):
        call_command("verify")


def test_the_interval_covers_the_rate_when_errors_cluster():
    """Of 40 forms of 200 values, one in five has from 1 to 6 errors: 35 per 10,000."""
    chance, covered = random.Random(1), 0
    for _ in range(2000):
        errors = [chance.randint(1, 6) if chance.random() < 0.2 else 0 for _ in range(40)]
        found = Audited("", "", 40, 8000, sum(errors), sum(n * n for n in errors), max(errors))
        covered += found.interval[0] <= 35 <= found.interval[1]
    assert 0.95 <= covered / 2000 < 0.995
    # Errors that come singly give the exact Poisson limits, 4.80 and 18.39 for ten.
    assert Audited("", "", 50, 10_000, 10, 10, 1).interval == pytest.approx((4.8, 18.39), abs=0.02)


def test_the_longest_text_can_be_queried(study):
    interview = study.save(f21(B2g=1, B2h="a" * 4000), complete=True).record
    draw(study)
    mark(study, interview, ":B2h")
    assert interview.queries.get().question.endswith("aaa…, and the source differs.")


def test_a_changed_value_is_worded_alike_on_both_sides(study, client_of):
    interview = study.save(f21(B2g=1, B2h="Rocks"), complete=True).record
    draw(study)
    mark(study, interview)
    study.edit(interview, {"B2g": 2, "B2h": None}, reason="Misread")
    changes = client_of(study.monitor).get(interview.url("audit-form")).context["changes"]
    assert [(each["was"], each["now"]) for each in changes] == [
        ("1 (Yes)", "2 (No)"),
        ("Rocks", ""),
    ]


def test_a_screen_reader_is_given_the_papers_numbers(study, client_of):
    diary = study.save(f206(), complete=True).record
    draw(study)
    page = client_of(study.monitor).get(diary.url("audit-form")).text
    assert "Day 3, D3e v differs from the source" in page
    assert "What the source has for Day 2, event 1, D2c iv" in page
    assert not re.search(r"D\.\d\S* differs|source has for D\.", page)
