"""A few checks of the study's own, switched on after its forms were keyed."""

from datetime import datetime

from uitn.audit.trail import Act
from uitn.checks import changing
from uitn.checks.definitions import read_definition
from uitn.demo.network import VIA, Network
from uitn.records import rechecking

# A newcomer's first forms should meet the built-in rules alone, so these flag what is rare.
_CHECKS = (
    {
        "name": "very-high-residual",
        "title": "Residual over 250 ml",
        "form": "F13",
        "item": "B4",
        "severity": "pending",
        "when": "B4 > 250",
        "message": "The residual is {B4} ml. The surgeon is to review it.",
    },
    {
        "name": "large-leaks-no-protection",
        "title": "Large leaks with no protection",
        "form": "F206",
        "item": "D.pads",
        "severity": "pending",
        "when": "pads + diapers = 0 and count(events, leaked = 3) >= 2",
        "message": "There were large leaks and no pads on {date}. Ask the participant.",
    },
    {
        "name": "abstracted-very-late",
        "title": "Abstracted over 90 days late",
        "form": "F216",
        "item": "A3",
        "severity": "warning",
        "when": "A3 - B1b > 90",
        "message": "This was abstracted over 90 days after the diary ended on {B1b}.",
    },
)


def switch_on(study: Network, at: datetime) -> None:
    act, owed = Act(study.manager, "The steering committee asked for it.", VIA, at), set()
    for row in _CHECKS:
        owed.update(changing.switch_on(act, read_definition(row), 0))
    rechecking.recheck(act, sorted(owed))
