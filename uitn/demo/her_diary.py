"""Store a sample diary by way of the lines that its patient might have written."""

from random import Random

from uitn.abstraction.confirming import confirm_diary
from uitn.abstraction.proposing import propose_form
from uitn.abstraction.targets import targets
from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.alignment import differences
from uitn.crf.answers import Answers
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import NO, YES
from uitn.crf.typed import Document
from uitn.diary.codes import ACCIDENTS, OTHER, STRESS, URGE, VOIDS
from uitn.diary.rules.intake import INTAKE_DAYS
from uitn.records.casebook import Casebook
from uitn.records.saving import Saved
from uitn.registry.models import Participant

_NOTES = {
    URGE: ("couldn't hold it", "rushing to BR", "key in the door", "running water, had to go"),
    STRESS: ("sneezed", "coughing, no urge", "lifting groceries", "vacuuming"),
    OTHER: ("don't know", "walking", "just happened"),
}


def _known(row: Answers, *names: str) -> Document:
    given = (name for name in names if row.known(name) is not None)
    return {row.group.item(name).key: row.shown(name) for name in given}


def _line(event: Answers, random: Random) -> Document:
    line = _known(event, "urgency", "voided", "leaked")
    for column, types in (("void_time", VOIDS), ("accident_time", ACCIDENTS)):
        if event["type"] in types:
            line[column] = event.shown("time")
    if notes := _NOTES.get(event["accident"]):
        line |= {"reason": random.choice(notes), "accident": event["accident"]}
    return line


def _her_diary(form: Answers, code: str, random: Random) -> Document:
    drinks = {form[when]: form.rows(rows) for when, rows in INTAKE_DAYS.items()}
    copied = ("date", "wake_time", "bedtime", "pads", "diapers", *targets[code].asks_daily)
    days = [
        _known(day, *copied)
        | {
            "valid": YES,
            "lines": [_line(event, random) for event in day.rows("events")],
            "drinks": [_known(drink, "time", "ounces") for drink in drinks.get(day["date"], ())],
        }
        for day in form.rows("days")
    ]
    return _known(form, *targets[code].asks) | {"days": days, "uti": NO}


def abstract_if_plain(
    act: Act, participant: Participant, spec: FormSpec, document: Document
) -> Saved | None:
    """Nothing is stored unless the lines give that very form, and raise no question."""
    if spec.code not in targets:
        return None
    form = checking.read(spec, document).answers
    typed = _her_diary(form, spec.code, Random(participant.study_id))
    proposed = propose_form(Casebook(participant), spec, spec.layout(), typed)
    differs = any(differences(form, proposed.form.checked.answers))
    if differs or proposed.faults or proposed.questions:
        return None
    return confirm_diary(act, participant, spec, typed)
