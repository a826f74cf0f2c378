"""What a code or a dash on her line stands for, and that no accident of hers goes unmentioned."""

import csv
import json
from io import StringIO

import pytest
from django.core.management import call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.her_diary import COLUMNS, day
from tests.unit.test_abstraction import abstracted, asked, events, times

HEADER = "Date,Void time,Accident time,Urgency,Amount voided,Amount leaked,Reason,Type"
UNTIMED_ACCIDENT, UNTIMED_DUAL = (-9, 2, -2, -9, -9), (-9, 3, -9, -9)
VOID, ACCIDENT = ("7:00 AM", 1, -2, -2), ("7:00 AM", 2, -2, -9, -9)


def from_file(folder, rows):
    path, out = folder / "diary.csv", StringIO()
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([HEADER.split(","), *rows])
    call_command("abstract", "--json", str(path), stdout=out, stderr=StringIO())
    return json.loads(out.getvalue())


@pytest.mark.parametrize(
    ("written", "expected", "rules"),
    [
        ("|m", [UNTIMED_ACCIDENT], ["no-time"]),
        ("||||-9", [UNTIMED_ACCIDENT], ["no-time"]),
        ("|||||m", [UNTIMED_ACCIDENT], ["no-time"]),
        ("m", [(-9, 1, -2, -2)], ["no-time"]),
        ("m|m", [UNTIMED_DUAL], ["no-time"]),
        ("m||||2", [(-9, 3, 2, -9)], ["no-time"]),
        ("|m||m", [UNTIMED_DUAL], ["no-time"]),
        ("|m||5", [(-9, 3, 5, -9, -9)], ["no-time"]),
        ("7a||||m", [VOID], ["dual-event"]),
        ("|7a||m", [ACCIDENT], ["dual-event"]),
        ("7a|-|-|-|-|-|-", [VOID], []),
        ("|7a||||\u2014", [ACCIDENT], []),
        ("--|7a||||--", [ACCIDENT], []),
        ("|||5||/", [(-9, 1, 5, -2, -2)], ["no-time"]),
        ("-|-|-|-|-|-", [], []),
        ("|7a||||- sneezed", [("7:00 AM", 2, -2, -9, 2)], []),
    ],
)
def test_a_missing_value_is_filled_in_and_a_dash_is_not(tmp_path, written, expected, rules):
    abstraction = abstracted(day(1, written))
    assert events(abstraction) == [expected]
    assert [rule for rule, _ in asked(abstraction)] == rules
    found = from_file(tmp_path, [["03/02/2005", *written.split("|")]])
    assert found["D"] == [each.as_document() for each in abstraction.window]
    assert [question["rule"] for question in found["questions"]] == rules


def test_a_dash_for_a_date_in_a_file_is_a_blank(tmp_path):
    found = from_file(tmp_path, [["03/02/2005", "7a"], ["-", "", "8a"], ["-"] * 7])
    assert found["D"][0]["total"] == 1
    assert [(each["rule"], each["row"]) for each in found["questions"]] == [("no-date", 3)]


@pytest.mark.parametrize(
    ("second_line", "expected"),
    [("6a", ["1:00 AM", -9, "6:00 AM"]), ("1230a", [-9, "12:30 AM", "1:00 AM"])],
)
def test_an_untimed_first_line_follows_the_night_before(second_line, expected):
    assert times(abstracted(day(1, "9p", "1a"), day(2, "|m", second_line)))[1] == expected


@pytest.mark.parametrize("written", ["|m|3", "7a||3||2"])
def test_a_question_on_what_an_event_is_gives_its_rating(written):
    [question] = abstracted(day(1, written)).questions
    assert "urgency 3" in question.text


BLANKS = ("", "", "-", "\u2013")
_time = st.sampled_from([*BLANKS, "m", "1202a", "459a", "5a", "7a", "12p", "1158p"])
_line = st.tuples(
    _time,
    _time,
    st.sampled_from([*BLANKS, "m", "2"]),
    st.sampled_from([*BLANKS, "m", "6"]),
    st.sampled_from([*BLANKS, "-9", "1"]),
    st.sampled_from([*BLANKS, "m", "sneezed", "walking"]),
)
_days = st.dictionaries(
    st.integers(1, 10),
    st.tuples(st.sampled_from([1, 1, 1, 2]), st.lists(_line, max_size=3)),
    min_size=1,
    max_size=6,
)


@given(_days)
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
def test_each_accident_as_typed_is_in_section_d_or_a_question_and_no_other_is(days):
    """Judged from the typing alone. Only a question that speaks of its loss excuses one."""
    abstraction = abstracted(
        *(
            day(number, *map("|".join, lines), valid=valid, why_not=1 if valid == 2 else None)
            for number, (valid, lines) in days.items()
        )
    )
    noted = {
        f"days.{place}.lines.{number}."
        for place, (_, lines) in enumerate(days.values(), 1)
        for number, line in enumerate(lines, 1)
        for column, text in zip(COLUMNS, line, strict=False)
        if column in ("accident_time", "leaked", "reason") and text not in BLANKS
    }
    window = abstraction.window
    counted = [e.line.prefix for each in window for e in each.events if e.is_accident]
    assert set(counted) <= noted
    assert len(set(counted)) == sum(each.as_document()["total"] for each in window)
    lost = [q for q in abstraction.questions if q.rule in ("left-out", "dual-event")]
    unnamed = noted - set(counted) - {question.answers.prefix for question in lost}
    for kept in abstraction.diary.rows("days"):
        listed = "".join(q.text.partition("left out:")[2] for q in lost if q.answers is kept)
        named = len(listed.split(", ")) if listed else 0
        assert sum(line.startswith(kept.prefix) for line in unnamed) <= named
