"""A study's own checks, for tests."""

from uitn.audit.trail import Act
from uitn.checks import changing, stored
from uitn.checks.definitions import read_definition
from uitn.records.background import recheck_marked

RESIDUAL = {
    "name": "high-residual",
    "title": "Residual over 100 ml",
    "form": "F13",
    "item": "B4",
    "severity": "warning",
    "when": "B4 > 100",
    "message": "The residual is {B4} ml.",
}
CONDITIONS = [
    "pads + diapers = 0 and count(events, leaked = 3) >= 2",
    'not (bed - 30 > time("10:00 PM")) or date - 1 <> date("2005-03-15")',
    'blank(F216.E5) and [A4] in ("jd", "MAB") and missing(pads)',
    "-measures.nocturia * 2.5 < mean(events.voided) / count(D, max(events.urgency) = 3)",
    "participant.randomized < date or count(participant.discharge_medications) > 0",
]


def seen(name):
    latest = stored.current().filter(of__name=name).first()
    return latest.number if latest else 0


def switch_on(user, recheck=True, **columns):
    act, definition = Act(user, "The committee asked"), read_definition(RESIDUAL | columns)
    owed = changing.switch_on(act, definition, seen(definition.name))
    return recheck and recheck_marked(act, owed)


def retire(user, name=RESIDUAL["name"]):
    act = Act(user, "Too many false alarms")
    recheck_marked(act, changing.retire(act, name, seen(name)))
