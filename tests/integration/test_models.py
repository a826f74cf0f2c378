from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from forms_f13_f21.models.f13 import F13
from forms_f13_f21.models.f21 import F21, OfficeVisit
from forms_f206.models import F206, F206Day, F206Event, F206FirstDrink
from forms_f216.models import F216, F216Day
from tests import documents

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
