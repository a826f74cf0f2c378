"""A participant's standing: the verdict of her screening form, once that form can be relied on."""

from collections.abc import Sequence

from forms_f13_f21.rules import f13
from forms_f206 import series
from uitn.crf.catalogue import Assessed, Eligibility, Verdict

Standing = tuple[Verdict, Assessed | None]


def _resting_on(code: str, form: Assessed | None) -> Standing:
    if form is None or form.verdict is None:
        doubt = f"No {code} has been keyed."
    elif not form.complete:
        doubt = f"Her {'latest ' if code == series.CODE else ''}{code} is not complete."
    elif form.doubts:
        doubt = f"Her {code} has an error that could change its verdict. {form.doubts[0]}"
    else:
        return form.verdict, form
    return Verdict(Eligibility.UNDETERMINED, doubt), form


def from_latest_diary(forms: Sequence[Assessed]) -> Standing:
    """Never from an older diary, whatever is wrong with the latest."""
    diaries = [form for form in forms if form.code == series.CODE]
    diaries.sort(key=lambda form: series.place_in_series(form.answers))
    return _resting_on(series.CODE, diaries[-1] if diaries else None)


def from_stress_test(forms: Sequence[Assessed]) -> Standing:
    return _resting_on(f13.CODE, next((form for form in forms if form.code == f13.CODE), None))
