from io import StringIO
from pathlib import Path

import pytest
from django.core.management import call_command

from uitn.crf import catalogue, checking
from uitn.crf.manual import Code, describe_form, describe_rule


def test_the_page_is_up_to_date():
    printed = StringIO()
    call_command("describe_forms", stdout=printed)
    page = (Path(__file__).parents[2] / "docs/reference/forms.md").read_text(encoding="utf-8")
    assert page == printed.getvalue(), "Run: uitn describe_forms > docs/reference/forms.md"


def _items(form):
    sections = describe_form(catalogue.forms[form]).sections
    return {item.key: item for section in sections for item in section.items}


@pytest.mark.parametrize("spec", catalogue.forms.values(), ids=lambda spec: spec.code)
def test_every_item_and_rule_is_described(spec):
    groups = spec.layout().root.walk()
    assert _items(spec.code).keys() == {g.pattern + m.key for g in groups for m in g.members}
    assert all(describe_rule(rule).description for rule in checking.rules_of(spec))


def test_an_item_is_described_from_its_declaration():
    item = _items("F21")["B8a"]
    assert (item.asked, item.required, item.provisional) == ("B8 is 1 (yes)", "yes", True)
    assert item.codes[1] == Code("2", "More often")
    assert item.special == (Code("-9", "Missing, with a warning"),)
