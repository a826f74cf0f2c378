"""Whatever is typed gives findings, never an exception."""

import json

from hypothesis import given
from hypothesis import strategies as st

from tests.any_input import EDGES, each_document, json_values, paths_of, seeded, typing
from tests.documents import changed, invalid_f206
from tests.unit.checks import TODAY, other, staffing
from uitn.crf import catalogue, checking
from uitn.crf.facts import FACT_ITEMS, MEDICATIONS
from uitn.crf.files import documents_in
from uitn.crf.rules import Context

facts = st.dictionaries(st.sampled_from([*FACT_ITEMS, MEDICATIONS, ""]), json_values, max_size=3)
CONTEXT = Context(TODAY, others=[other(invalid_f206(A5="01/01/2005", B4=3))], staffing=staffing())


def _check(document):
    checked = checking.check_alone(catalogue.forms[document["form"]], document, CONTEXT)
    json.dumps(checked.as_data(), ensure_ascii=False, allow_nan=False).encode()
    return checked


def _assert_canonical_reads_as_itself(checked):
    canonical = checked.as_data()["values"]
    again = _check(canonical)
    assert not [f.message for f in again.findings if f.rule in ("unreadable", "unknown-item")]
    # A refused value leaves a blank, which on a second reading may stand for a code.
    if not checked.refused:
        assert again.as_data()["values"] == canonical


@each_document
def test_each_edge_value_in_every_item_at_once(document):
    paths = paths_of(document)
    for typed in EDGES:
        _assert_canonical_reads_as_itself(_check(changed(document, dict.fromkeys(paths, typed))))


@each_document
def test_any_text_in_any_item(document):
    @seeded
    @given(st.dictionaries(st.sampled_from(paths_of(document)), typing, max_size=4))
    def run(changes):
        _assert_canonical_reads_as_itself(_check(changed(document, changes)))

    run()


@each_document
def test_any_json_anywhere(document):
    @seeded
    @given(st.sampled_from([*paths_of(document, "members"), "participant"]), json_values, facts)
    def run(path, value, participant):
        changes = {"participant": participant, path: value}
        _assert_canonical_reads_as_itself(_check(changed(document, changes)))

    run()


named = st.fixed_dictionaries(
    {"form": st.sampled_from([*catalogue.forms])},
    optional=dict.fromkeys(["A1", "B1", "C2", "D", "record", "participant", "?"], json_values),
)


@seeded
@given(json_values | named | st.lists(json_values | named, max_size=3))
def test_any_json_as_a_document(value):
    found = list(documents_in(json.dumps(value)))
    assert found
    for each in found:
        assert each.fault or _check(each.document).findings
