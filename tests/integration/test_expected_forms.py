import csv
import io
from datetime import date, timedelta
from unittest import mock

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from tests import documents
from tests.documents import SURGERY
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import actions, not_done
from uitn.records.expectations import expected_today
from uitn.records.models import Blindfold

LAST_GOOD_DAY = date(2005, 6, 2)
NEW_REPORTS = ("expected-forms", "pending-edits", "deviations", "screening", "screening-totals")


def states(study, her, day=None):
    with mock.patch("django.utils.timezone.localdate", return_value=day or timezone.localdate()):
        found = expected_today(study.coordinator).filter(participant=her)
    return {each.form: each.state for each in found}


def table(client, route, **query):
    response = client.get(reverse(route), query | {"format": "csv"})
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_a_baseline_form_is_due_from_enrolment_until_it_is_complete(study):
    her, today = study.sister, timezone.localdate()
    assert states(study, her, today + timedelta(30)) == {"F13": "due"}
    assert states(study, her, today + timedelta(31)) == {"F13": "overdue"}
    record = study.save(documents.f13()).record
    assert states(study, her) == {"F13": "due"}
    actions.complete_form(Act(study.coordinator), record)
    assert states(study, her) == {"F13": "done"}
    actions.void_form(Act(study.manager, "Keyed in error"), record)
    assert states(study, her) == {"F13": "due"}


@pytest.mark.parametrize(
    ("who", "form", "first", "last"), [("sister", "F21", 35, 49), ("be_dri", "F216", 70, 84)]
)
def test_a_follow_up_moves_through_its_window_with_the_date_alone(study, who, form, first, last):
    her = getattr(study, who)
    study.set_facts(her, randomized=SURGERY)
    days = [SURGERY + timedelta(n) for n in (first - 1, first, last, last + 1)]
    assert [states(study, her, day)[form] for day in days] == ["upcoming", "due", "due", "overdue"]


def test_a_diary_lapses_unless_she_is_randomized(study):
    her = study.be_dri
    study.save(documents.f206(), complete=True)
    seen = [states(study, her, LAST_GOOD_DAY + timedelta(n))["F206"] for n in (-30, -29, 0, 1, 32)]
    assert seen == ["done", "expiring", "expiring", "due", "overdue"]
    study.set_facts(her, planned_randomization=LAST_GOOD_DAY + timedelta(1))
    assert states(study, her, date(2005, 4, 1)) == {"F206": "due"}
    study.set_facts(her, randomized=LAST_GOOD_DAY)
    assert states(study, her) == {"F206": "done", "F216": "overdue"}


@pytest.mark.parametrize(("plan", "state"), [(1, "overdue"), (2, "done"), (3, "due")])
def test_an_invalid_diary_expects_the_repeat_that_she_plans(study, plan, state):
    study.save(documents.invalid_f206(B4=plan), complete=True)
    assert states(study, study.be_dri, date(2005, 5, 15)) == {"F206": state}
    study.save(documents.f206(A7=1), complete=True)
    assert states(study, study.be_dri, date(2005, 4, 1)) == {"F206": "done"}


def test_f280_and_being_ineligible_end_them(study):
    study.save(documents.f206(accidents=0), complete=True)
    assert states(study, study.be_dri) == {"F206": "done"}
    study.save(documents.f13(), complete=True)
    study.set_facts(study.sister, randomized=SURGERY, f280=SURGERY + timedelta(5))
    assert states(study, study.sister) == {"F13": "done"}


def test_a_mark_of_not_done_holds_until_it_is_withdrawn_or_the_form_comes(study):
    marking = Act(study.coordinator, "She moved away"), study.sister, catalogue.forms["F13"]
    not_done.mark_not_done(*marking)
    assert states(study, study.sister) == {"F13": "not-done"}
    not_done.expect_again(*marking)
    assert states(study, study.sister) == {"F13": "due"}
    not_done.mark_not_done(*marking)
    study.save(documents.f13())
    assert states(study, study.sister) == {"F13": "due"}


def test_an_unchanged_expectation_is_not_written_again(study):
    with CaptureQueriesContext(connection) as queries:
        study.recheck()
    verbs = {q["sql"].split()[0] for q in queries if "records_expectation" in q["sql"]}
    assert verbs == {"SELECT"}


def test_the_window_is_on_her_page_at_home_and_in_the_report(study, client_of):
    study.set_facts(study.sister, randomized=SURGERY)
    client = client_of(study.coordinator)
    assert "04/24/2003 to 05/08/2003" in client.get(study.sister.get_absolute_url()).text
    assert "2 overdue" in client.get("/").text
    rows = table(client, "expected-forms", participant=documents.SISTER_ID, state="overdue")
    assert [row["Form"] for row in rows] == ["F13", "F21"]


def test_pending_edits_deviations_and_screening(study, client_of):
    study.save(documents.invalid_f206(), complete=True)
    client = client_of(study.manager)
    (pending,) = table(client, "pending-edits", age="up-to-30-days")
    assert pending["Rule"] == "repeat-awaited"
    assert table(client, "pending-edits", age="31-to-90-days") == []

    repeat = documents.f206(accidents=0, A7=1, E7=2, E7a=2, E7b="<b>Late</b>")
    record = study.save(repeat, complete=True).record
    (row,) = table(client, "deviations")
    assert (row["Whose"], row["Deviation"]) == ("Staff", "<b>Late</b>")
    assert "<b>Late" not in client.get(reverse("deviations")).text

    rows = [row for row in table(client, "screening-totals") if row["Site"] == "All"]
    counted = [(r["Trial"], r["Stage or cause"]) for r in rows if r["Participants"] == "1"]
    hers = ("Enrolled", "Screened", "Invalid", "Repeated", "Ineligible", "Too few accidents")
    others = [("SISTEr", "Enrolled"), ("SISTEr", "Undetermined")]
    assert counted == [("BE-DRI", stage) for stage in hers] + others
    (row,) = table(client, "screening", cause="Too few accidents")
    assert row["Participant"] == documents.BE_DRI_ID

    Blindfold.objects.create(record=record, user=study.coordinator)
    blind = client_of(study.coordinator)
    assert table(blind, "deviations") == table(blind, "screening", stage="ineligible") == []
    assert table(blind, "expected-forms", form="F206") == []
    assert "holds 0 accidents" not in blind.get(reverse("screening")).text
    stranger = client_of(study.stranger)
    assert [table(stranger, route) for route in NEW_REPORTS[:-1]] == [[]] * 4
    assert {row["Participants"] for row in table(stranger, "screening-totals")} == {"0"}

    actions.void_form(Act(study.manager, "Keyed in error"), record)
    assert table(client, "deviations") == []


def test_each_report_has_a_constant_number_of_queries_and_survives_bad_filters(study, client_of):
    client = client_of(study.coordinator)

    def queries(route):
        with CaptureQueriesContext(connection) as made:
            assert client.get(reverse(route)).status_code == 200
        return len(made)

    def add(study_id):
        study.enrol(study_id, "BE-DRI")
        study.save(documents.f206(events=1, A1=study_id, E7=2, E7a=1, E7b="Late"))
        study.save(documents.invalid_f206(A1=study_id, A3="04/15/2005", A5="04/01/2005", A7=1))

    add("01000002")
    client.get("/")
    few = [queries(route) for route in NEW_REPORTS]
    add("01000003")
    assert [queries(route) for route in NEW_REPORTS] == few
    bad = dict.fromkeys(("site", "state", "age", "stage", "cause", "form"), "\0")
    for route in NEW_REPORTS[:-1]:
        assert "The report was not run" in client.get(reverse(route), bad).text
