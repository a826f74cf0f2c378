"""Stored text is shown with the paper's numbers and in the field's words."""

import pytest

from uitn.audit.models import Change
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
        ("facts changed", "participant details changed"),
        ("C12: Add their dates to her facts.", "C12: Add their dates to the participant details."),
    ],
)
def test_stored_text(stored, shown):
    assert worded(stored) == shown == worded(shown)


def test_the_trail_shows_no_python_list():
    change = Change("", "sites", "sites", ["01"], ["01", "02"])
    assert list(registry_changes_shown([change])) == [("Sites", "01", "01, 02")]
