"""The one place where a form's answers are written: for a save, an arrival and a correction."""

from collections.abc import Mapping, Sequence

from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf import skips
from uitn.crf.answers import Answers
from uitn.crf.checking import Reading
from uitn.records import history, storage
from uitn.records.casebook import LiveForm, store_staff

_SKIP_RULES = {rule.name for rule in skips.rules}


def store_answers(
    act: Act,
    action: str,
    form: LiveForm,
    before: Answers | None,
    reading: Reading,
    staff: Mapping[str, str],
    noted: Sequence[Change],
) -> None:
    """Write what differs from `before`, and log it, with `noted`, as one entry of the trail.

    The record is already stored at its new version, and the rows have their ids.
    """
    changes = [
        *history.value_changes(before, reading.answers),
        *history.staff_changes(form.staff, staff),
        *noted,
    ]
    storage.write(form.record, before, reading.answers)
    store_staff(form, dict(staff))
    # As if it were loaded: a `Checked` also holds findings that a later check may not give.
    skipped = [finding for finding in reading.findings if finding.rule in _SKIP_RULES]
    form.reading = Reading(reading.spec, reading.answers, skipped)
    history.log(act, action, form.record, changes)
