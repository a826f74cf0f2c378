from uitn.abstraction import questions
from uitn.crf import catalogue, titles
from uitn.crf.checking import GENERAL_RULES

RULES = [
    *GENERAL_RULES,
    *questions.rules,
    *(rule for spec in catalogue.forms.values() for rule in spec.rules),
]


def test_every_built_in_rule_has_a_title():
    assert [rule.name for rule in RULES if not rule.title] == []


def test_a_name_has_one_title_and_a_title_one_name():
    pairs = {(rule.name, rule.title) for rule in RULES}
    assert len(pairs) == len(dict(pairs)) == len({title for _, title in pairs})


def test_a_title_is_found_by_name_and_others_can_be_added(monkeypatch):
    monkeypatch.setattr(titles, "sources", [lambda: {"big-residual": "Residual is over 100 ml"}])
    assert titles.title_of("day-sum") == "Daily totals do not add up"
    assert titles.title_of("big-residual") == "Residual is over 100 ml"
    assert titles.title_of("long-gone") == "long-gone"
