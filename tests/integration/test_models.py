import warnings
from datetime import date

import pytest
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import IntegrityError, transaction

from forms_f13_f21.models.f13 import F13
from forms_f13_f21.models.f21 import F21, OfficeVisit
from forms_f206.models import F206, F206Day, F206Event, F206FirstDrink
from forms_f216.models import F216, F216Day
from tests import documents
from uitn.records.models import Record

VISITED = documents.f21(C1=1, C2=[{"date": "04/2003", "reason": "Cystitis", "source": 1}], D1=1)
DOCUMENTS = {
    **dict.fromkeys([F206, F206Day, F206Event, F206FirstDrink], documents.f206()),
    **dict.fromkeys([F216, F216Day], documents.f216()),
    **dict.fromkeys([F21, OfficeVisit], VISITED),
    F13: documents.f13(B9=-3),
}


@pytest.fixture
def stored(study):
    def first_of(model):
        study.save(DOCUMENTS[model])
        if model is F206Event:  # The accident of day 1, which is measured and rated.
            return model.objects.get(day__position=1, position=1)
        return model.objects.first()

    return first_of


@pytest.mark.parametrize("model", DOCUMENTS)
def test_a_clean_form_or_row_passes(stored, model):
    stored(model).full_clean()


@pytest.mark.parametrize(
    ("model", "changes", "item", "code"),
    [
        (F13, {"leakage": 3}, "leakage", "unreadable"),
        (F13, {"examiner": "jd"}, "examiner", "unreadable"),
        (F13, {"visit": "6WK"}, "visit", "unreadable"),
        (F13, {"highest_volume": 300}, "highest_volume", "skipped"),
        (F13, {"residual": None}, "residual", "required"),
        (F21, {"language": 3}, "language", "unreadable"),
        (F21, {"leaks_gas": 1}, "gas_frequency", "required"),
        (OfficeVisit, {"date": "2003"}, "date", "unreadable"),
        (F206Day, {"wake_time": 1440}, "wake_time", "unreadable"),
        (F206Day, {"pads": None}, "pads", "required"),
        (F206Event, {"voided": 8}, "voided", "skipped"),
        (F206Event, {"leaked": -2}, "leaked", "misplaced-strike"),
    ],
)
def test_full_clean_reports_items_and_skips(stored, model, changes, item, code):
    instance = stored(model)
    vars(instance).update(changes)
    with pytest.raises(ValidationError) as raised:
        instance.full_clean(validate_constraints=False)
    faults = raised.value.error_dict
    assert {name: [error.code for error in faults[name]] for name in faults} == {item: [code]}


@pytest.mark.parametrize(
    ("model", "refused"),
    [
        (F13, {"study_id": "123", "examiner": None, "visit": "6WK", "residual": 3001}),
        (F13, {"leakage": -9, "manoeuvre_1": 4, "data_collector": "-3", "tested_on": None}),
        (F21, {"adverse_event": -9, "language": -9, "days_to_recover": -2}),
        (OfficeVisit, {"source": 4, "date": "2003", "reason": "x" * 4001}),
        (F206, {"valid_days": 4, "total": -9}),
        (F206Event, {"time": 1440, "type": -9, "urgency": -2, "voided": 1000, "leaked": 0}),
        (F216Day, {"detrol": 3, "pads": -1}),
    ],
)
def test_the_database_holds_out_refused_values(stored, model, refused):
    row = model.objects.filter(pk=stored(model).pk)
    for name, value in refused.items():
        with pytest.raises(IntegrityError), transaction.atomic():
            row.update(**{name: value})


@pytest.mark.parametrize(
    ("model", "errors"),
    [
        (F13, {"leakage": None, "lowest_leaking_volume": 301, "tested_on": date(1999, 1, 1)}),
        (F21, {"gas_frequency": 1, "adverse_event": None}),
        (F206Event, {"voided": 8, "leaked": -2, "time": None}),
    ],
)
def test_the_database_can_store_errors(stored, model, errors):
    row = model.objects.filter(pk=stored(model).pk)
    row.update(**errors)
    assert row.values(*errors).get() == errors


def faults(instance):
    with pytest.raises(ValidationError) as raised:
        instance.full_clean()
    return {name: {error.code for error in each} for name, each in raised.value.error_dict.items()}


@pytest.mark.parametrize(
    ("model", "changes", "path", "value"),
    [
        (F206, {"total": 99}, "E5", 99),
        (F206, {"eligible": 2}, "E9", 2),
        (F206, {"last_valid_day": date(2005, 3, 1)}, "C1b", "03/01/2005"),
        (F206, {"abstracted_on": date(2098, 1, 1)}, "A3", "01/01/2098"),
        (F206Day, {"urge": 3}, "D.1.urge", 3),
        (F206Event, {"accident": 2}, "D.1.events.1.accident", 2),
        (F13, {"lowest_leaking_volume": 301}, "B3", 301),
        (F21, {"adverse_event": 2}, "D1", 2),
        (OfficeVisit, {"date": "2003-06"}, "C2.1.date", "06/2003"),
    ],
)
def test_full_clean_finds_the_errors_that_a_save_would(study, stored, model, changes, path, value):
    instance = stored(model)
    assert changes.keys() <= vars(instance).keys()
    vars(instance).update(changes)
    reported = faults(instance)
    saved = study.edit(Record.objects.get(), {path: value})
    errors = {finding.rule for finding in saved.findings if finding.severity == "error"}
    assert errors == set().union(*reported.values())
    assert model is F206Event or changes.keys() <= reported.keys()


def test_a_stored_error_is_reported_by_its_row_and_by_what_holds_that(study):
    study.save(documents.changed(documents.f206(), {"D.1.pads": None}))
    first, second = F206Day.objects.all()[:2]
    assert faults(first) == {"pads": {"required"}}
    assert faults(F206.objects.get()) == {NON_FIELD_ERRORS: {"required"}}
    second.full_clean()
    first.events.first().full_clean()


def test_a_new_row_is_checked_in_its_place(stored):
    day = stored(F206Day)
    void = {"time": 1400, "type": 1, "urgency": 0, "voided": 4}
    F206Event(day=day, position=4, **void).full_clean()
    accident = void | {"type": 2, "voided": None, "leaked": 1, "accident": 1}
    assert "day-tally" in faults(F206Event(day=day, position=4, **accident))[NON_FIELD_ERRORS]


def test_an_unsaved_form_is_not_faulted_for_rows_that_it_cannot_have_yet(stored):
    values = F206.objects.filter(pk=stored(F206).pk).values().get()
    F206(**values | {"record_id": None}).full_clean(exclude=["record"])


def test_a_warning_is_no_fault(study):
    study.save(documents.f13(B5=-9))
    F13.objects.get().full_clean()


def test_codes_are_displayed_in_words(stored):
    event, interview = stored(F206Event), stored(F21)
    assert (event.get_type_display(), event.get_leaked_display()) == ("Accident", 1)
    assert (interview.get_language_display(), interview.get_gas_frequency_display()) == (
        "English",
        None,
    )
    assert F206Event(accident=-9).get_accident_display() == "Missing"
    assert not hasattr(event, "get_voided_display")


def test_a_write_that_goes_round_the_rules_works_and_warns(stored):
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        event = stored(F206Event)
    form = event.day.form
    form.total = 99
    with pytest.warns(RuntimeWarning, match=r"F206\.save\(\).*save_form") as warned:
        form.save()
    assert warned[0].filename == __file__
    with pytest.warns(RuntimeWarning, match=r"F206Event\.delete\(\).*save_form"):
        event.delete()
    assert (F206.objects.get().total, F206Event.with_removed.count()) == (99, 20)
