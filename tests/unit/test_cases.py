import json
from pathlib import Path

import pytest

from tests.unit.checks import TODAY
from uitn.crf import catalogue, checking
from uitn.crf.rules import Context
from uitn.crf.typed import flatten

LINES = (Path(__file__).parents[1] / "cases/forms.jsonl").read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("case", [*map(json.loads, LINES)], ids=lambda case: case["name"])
def test_a_sample_case(case):
    document = case["document"]
    spec = catalogue.forms[document["form"]]
    result = checking.check_alone(spec, document, Context(TODAY)).as_data()
    assert result["outcome"] == case["outcome"]
    assert result["eligibility"] == case.get("eligibility", result["eligibility"])
    values, expected = dict(flatten(result["values"])), case.get("values", {})
    assert {path: values.get(path) for path in expected} == expected
    if "at" in case:
        worst = [f["item"] + "." for f in result["findings"] if f["severity"] == case["outcome"]]
        assert any(item.startswith(f"{path}.") for item in worst for path in case["at"])
