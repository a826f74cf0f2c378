"""Seeded strategies for property tests: any typing, any JSON, and forms to put them in."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st

from tests.documents import f13, f21, f206, f216, invalid_f206
from uitn.crf import catalogue, checking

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


def paths_of(document, members="items"):
    """Those of the form and of the first row of each segment."""
    return [
        answers.prefix + member.key
        for answers in checking.read(catalogue.forms[document["form"]], document).answers.walk()
        if set(answers.prefix.split(".")[1::2]) <= {"1"}
        for member in getattr(answers.group, members)
    ]
