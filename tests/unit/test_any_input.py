"""Whatever is typed gives findings, never an exception."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.documents import changed, f13, f21, f206, f216, invalid_f206
from tests.unit.checks import TODAY, other, staffing
from uitn.crf import catalogue, checking
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS
from uitn.crf.rules import Context

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)

VISIT = {"date": "04/2003", "reason": "Cystitis", "source": 5}
DOCUMENTS = [
    f206(events=2),
    invalid_f206(),
    f216(events=2),
    f13(),
    f21(B13=[{"doses": 1}], C1=1, C2=[VISIT], C6=[VISIT], C8=[VISIT], C10=[{"days": 1}]),
]
each_document = pytest.mark.parametrize("document", DOCUMENTS, ids=lambda each: each["form"])

EDGES = [
    *("", "-9", "-2", "-1", "-3", "-", "m", "0", "1", "2", "3", "4", "5", "999", "1e9"),
    *("noon", "12a", "01/01/0101", "01/01/0001", "12/31/9999", "12/9999", "03/02/2005"),
    *("jd", "\x00", "\ud800", "²", "٣", "ß.ŉ"),
]
typing = st.sampled_from(EDGES) | st.text(max_size=12) | st.text("0123456789-/:. apm", max_size=10)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | typing,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["id", "date", "events", "name", "kind", ""]), inner)
    ),
    max_leaves=6,
)
facts = st.dictionaries(st.sampled_from([*FACT_ITEMS, MEDICATIONS, ""]), json_values, max_size=3)
CONTEXT = Context(TODAY, others=[other(invalid_f206(A5="01/01/2005", B4=3))], staffing=staffing())


def _check(document):
    checked = checking.check_alone(catalogue.forms[document["form"]], document, CONTEXT)
    json.dumps(checked.as_data(), ensure_ascii=False, allow_nan=False).encode()
    return checked


def _paths(document, members="items"):
    """Those of the form and of the first row of each segment."""
    return [
        answers.prefix + member.key
        for answers in _check(document).answers.walk()
        if set(answers.prefix.split(".")[1::2]) <= {"1"}
        for member in getattr(answers.group, members)
    ]


def _assert_canonical_reads_as_itself(checked):
    canonical = checked.as_data()["values"]
    again = _check(canonical)
    assert not [f.message for f in again.findings if f.rule in ("unreadable", "unknown-item")]
    # A refused value leaves a blank, which on a second reading may stand for a code.
    if not checked.refused:
        assert again.as_data()["values"] == canonical


@each_document
def test_each_edge_value_in_every_item_at_once(document):
    paths = _paths(document)
    for typed in EDGES:
        _assert_canonical_reads_as_itself(_check(changed(document, dict.fromkeys(paths, typed))))


@each_document
def test_any_text_in_any_item(document):
    @seeded
    @given(st.dictionaries(st.sampled_from(_paths(document)), typing, max_size=4))
    def run(changes):
        _assert_canonical_reads_as_itself(_check(changed(document, changes)))

    run()


@each_document
def test_any_json_anywhere(document):
    @seeded
    @given(st.sampled_from([*_paths(document, "members"), "participant"]), json_values, facts)
    def run(path, value, participant):
        changes = {"participant": participant, path: value}
        _assert_canonical_reads_as_itself(_check(changed(document, changes)))

    run()
