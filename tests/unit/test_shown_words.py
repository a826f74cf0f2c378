"""Stored text is shown with the paper's numbers and in the field's words."""

import re

import pytest

from tests.unit.test_rules import BOUNDARIES
from uitn.audit.models import Change
from uitn.crf import catalogue
from uitn.pages.wording import registry_changes_shown
from uitn.web.words import worded


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("Day 3, De v: you keyed 2.", "Day 3, D3e v: you keyed 2."),
        (
            "Day 2, event 1, Dc iv: it is asked only when Dba is 1 (yes) and Dc ii is 1 (void).",
            "Day 2, event 1, D2c iv: it is asked only when D2ba is 1 (yes) and D2c ii is 1 (void).",
        ),
        (
            "Day 1, Da: “Day 2, De v” is no date. Ask De Vos.",
            "Day 1, D1a: “Day 2, De v” is no date. Ask De Vos.",
        ),
        ("Day 4 (03/05/2005), D", "Day 4 (03/05/2005), D"),
        ("C5 ii: Was it millilitres?", "C5 ii: Was it milliliters?"),
        ("facts changed", "participant details changed"),
        ("C12: Add their dates to her facts.", "C12: Add their dates to the participant details."),
    ],
)
def test_stored_text(stored, shown):
    assert worded(stored) == shown == worded(shown)


def test_the_trail_shows_no_python_list():
    change = Change("", "sites", "sites", ["01"], ["01", "02"])
    assert list(registry_changes_shown([change])) == [("Sites", "01", "01, 02")]


def test_no_rule_leaves_a_number_without_its_day_or_spells_litres():
    said = {finding.message for each in BOUNDARIES for finding in each.fires().findings}
    assert any(", De v: " in each for each in said)
    assert [each for each in map(worded, said) if re.search(r"\bD(b[ab]|[a-f])\b", each)] == []
    assert [each for each in said if "litre" in each] == []


@pytest.mark.parametrize(
    ("code", "path", "advice"),
    [
        ("F13", "B4", "both over 150 ml"),
        ("F13", "B3a_4", "Key 3"),
        ("F13", "B7", "must be done again.\nInitials are first, middle and last."),
        ("F21", "C3", "belongs in C7"),
        ("F21", "C8.date", "month and year"),
        ("F21", "D1", "Form 22"),
        ("F206", "B4", "F280"),
        ("F206", "B3e", "occlusion pad"),
        ("F206", "C6", "two whole days"),
        ("F216", "B3a", "part of a day"),
        ("F216", "D.detrol", "Key 33"),
    ],
)
def test_an_item_has_the_advice_of_its_guide(code, path, advice):
    groups = catalogue.forms[code].layout().root.walk()
    (item,) = (each for group in groups for each in group.items if group.pattern + each.key == path)
    assert advice in item.guidance
