"""From her lines to section D and the rest of the form."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.documents import BE_DRI_ID, changed
from tests.her_diary import day, week
from uitn.abstraction import questions
from uitn.abstraction.days import abstract
from uitn.abstraction.filling import fill
from uitn.abstraction.layouts import diary_layout, screen_layout
from uitn.abstraction.proposing import read_diary
from uitn.crf import catalogue, checking
from uitn.crf.facts import Facts
from uitn.crf.rules import Context
from uitn.crf.times import show_time


def abstracted(*days, **values):
    diary, faults = read_diary(diary_layout(), {"days": list(days), "uti": 2} | values)
    assert not faults
    return abstract(diary)


def events(abstraction):
    return [
        [tuple(event.values()) for event in each.as_document()["events"]]
        for each in abstraction.window
    ]


def asked(abstraction):
    return [(question.rule, question.path) for question in abstraction.questions]


def filled(code, typed, facts=Facts()):  # noqa: B008
    spec = catalogue.forms[code]
    diary, faults = read_diary(screen_layout(spec.layout()), typed)
    assert not faults
    document = fill(spec.layout(), abstract(diary), BE_DRI_ID, facts).document
    return checking.check(checking.read(spec, document), Context(date(2026, 1, 1), facts))


def values(checked, *keys):
    return [checked.as_data()["values"].get(key) for key in keys]


@pytest.mark.parametrize(
    ("written", "expected", "doubts"),
    [
        ("7a", [("7:00 AM", 1, -2, -2)], []),
        ("7a||3|250 ml", [("7:00 AM", 1, 3, 8, -2, -2)], []),
        ("7a||0|0", [("7:00 AM", 1, 0, 0, -2, -2)], []),
        ("|7a", [("7:00 AM", 2, -2, -9, -9)], []),
        ("|7a|||1|missing", [("7:00 AM", 2, -2, 1, -9)], []),
        ("7a|7a|1|4|2|coughed", [("7:00 AM", 3, 1, 4, 2, 2)], []),
        (
            "726a|725a|3|6|2|strong urge",
            [("7:25 AM", 2, -9, -2, 2, 1), ("7:26 AM", 1, -9, 6, -2, -2)],
            [],
        ),
        ("|7a|||1|walking", [("7:00 AM", 2, -2, 1, 3)], [("which-type", "accident")]),
        ("|7a|||1|walking|1", [("7:00 AM", 2, -2, 1, 1)], []),
        ("|7a|||1|sneezed|3", [("7:00 AM", 2, -2, 1, 3)], []),
        ("|7a||||cough x3", [("7:00 AM", 2, -2, -9, 2)], [("several-accidents", "reason")]),
        ("|7a||||Wet twice|3", [("7:00 AM", 2, -2, -9, 3)], [("several-accidents", "reason")]),
        ("|7a||||sneezed twice", [("7:00 AM", 2, -2, -9, 2)], []),
        ("|||5", [(-9, 1, 5, -2, -2)], [("no-time", "void_time")]),
        ("||||2", [(-9, 2, -2, 2, -9)], [("no-time", "accident_time")]),
        ("m|m||5||sneezed", [(-9, 3, 5, -9, 2)], [("no-time", "void_time")]),
        ("7a|m|||1", [("7:00 AM", 1, -2, -2), (-9, 2, -2, 1, -9)], [("no-time", "accident_time")]),
        ("7a|-|-|-|-", [("7:00 AM", 1, -2, -2)], []),
        ("-|7a", [("7:00 AM", 2, -2, -9, -9)], []),
        ("7a||||2", [("7:00 AM", 1, -2, -2)], [("dual-event", "leaked")]),
        ("7a|||||sneezed", [("7:00 AM", 1, -2, -2)], [("dual-event", "reason")]),
        ("|7a||5|1", [("7:00 AM", 2, -2, 1, -9)], [("dual-event", "voided")]),
    ],
)
def test_one_line(written, expected, doubts):
    abstraction = abstracted(day(1, written))
    assert events(abstraction) == [expected]
    assert asked(abstraction) == [(rule, f"days.1.lines.1.{key}") for rule, key in doubts]


def times(abstraction):
    return [[event[0] for event in each] for each in events(abstraction)]


@pytest.mark.parametrize(
    ("lines", "expected", "rules"),
    [
        (("9p", "12a"), [["9:00 PM"], ["12:00 AM", "6:00 AM"]], []),
        (("12p", "459a"), [["12:00 PM"], ["4:59 AM", "6:00 AM"]], []),
        (("9p", "5a"), [["5:00 AM", "9:00 PM"], ["6:00 AM"]], ["line-order"]),
        (("2a", "9p"), [["2:00 AM", "9:00 PM"], ["6:00 AM"]], []),
        (("1202a|1158p",), [["11:58 PM"], ["12:02 AM", "6:00 AM"]], []),
        (("1p", "2a", "3p"), [["1:00 PM", "3:00 PM"], ["2:00 AM", "6:00 AM"]], ["line-order"]),
        (("735a|725a", "730a"), [["7:25 AM", "7:30 AM", "7:35 AM"], ["6:00 AM"]], []),
        (("7a", "||||1", "9a"), [["7:00 AM", -9, "9:00 AM"], ["6:00 AM"]], ["no-time"]),
        (("3p|255a",), [["3:00 PM"], ["2:55 AM", "6:00 AM"]], ["far-apart"]),
        (("7a|705p",), [["7:00 AM", "7:05 PM"], ["6:00 AM"]], ["far-apart"]),
        (("|9a", "9a|9a"), [["9:00 AM", "9:00 AM"], ["6:00 AM"]], ["same-accident"]),
        (("9p", "1a||2|5"), [["9:00 PM"], ["1:00 AM", "6:00 AM"]], ["moved-value"] * 2),
    ],
)
def test_the_day_and_the_place_of_an_event(lines, expected, rules):
    abstraction = abstracted(day(1, *lines), day(2, "6a"))
    assert times(abstraction) == expected
    assert [rule for rule, _ in asked(abstraction)] == rules


def test_an_accident_that_she_wrote_on_both_pages_of_a_night_is_a_question():
    abstraction = abstracted(day(1, "9p", "|1a|||2"), day(2, "|1a|||2", "7a"))
    assert asked(abstraction) == [("same-accident", "days.2.lines.1.accident_time")]
    assert "the night before has an accident at 1:00 AM" in abstraction.questions[0].text


def test_a_volume_that_moves_counts_for_the_day_that_it_moves_to():
    first, second = abstracted(day(1, "9p", "1a|||5"), day(2, "6a")).window
    assert (first.as_document()["measured"], second.as_document()["measured"]) == (2, 1)
    assert [event["voided"] for event in second.as_document()["events"]] == [5, -9]


@pytest.mark.parametrize("following", [[], [day(2, valid=2, why_not=1)], [day(3, "6a")]])
def test_an_event_that_moves_off_the_valid_days_is_named(following):
    abstraction = abstracted(day(1, "9p", "|1a|||1"), *following)
    assert times(abstraction)[0] == ["9:00 PM"]
    assert abstraction.totals["total"] == 0
    [question] = abstraction.questions
    assert "accident at 1:00 AM belongs to 03/03/2005" in question.text


def test_the_night_of_an_invalid_day_still_reaches_the_next():
    abstraction = abstracted(day(1, "9p", "|1a", valid=2, why_not=1), day(2, "6a"))
    assert times(abstraction) == [["1:00 AM", "6:00 AM"]]


def test_a_question_gives_the_rating_and_the_rating_changes_no_suggestion():
    abstraction = abstracted(day(1, "|7a|3||1|walking"))
    assert abstraction.totals["other"] == 1
    assert "urgency 3" in abstraction.questions[0].text


@pytest.mark.parametrize(
    ("numbers", "start", "window", "rules"),
    [
        (range(1, 10), None, range(1, 8), []),
        ((1, 3, 5, 6, 7, 8), None, (1, 3, 5, 6, 7), []),
        ((1, 6, 7, 8, 9, 10), None, (1, 6, 7), ["later-start"]),
        ((1, 6, 7, 8, 9, 10), "03/07/2005", (6, 7, 8, 9, 10), []),
        ((1, 4, 7, 10, 13), None, (1, 4, 7), []),
        ((2, 1, 1), None, (1, 2), ["same-date"]),
    ],
)
def test_the_window(numbers, start, window, rules):
    abstraction = abstracted(*(day(number, "7a") for number in numbers), start=start)
    assert [each.date.day - 1 for each in abstraction.window] == list(window)
    assert [rule for rule, _ in asked(abstraction)] == rules


@pytest.mark.parametrize("code", ["F206", "F216"])
def test_a_clean_week_fills_a_clean_form(code):
    checked = filled(code, week(code))
    assert not checked.findings
    first = checked.answers.rows("days")[0]
    assert (first["diapers"], first["pads"], first["stress"]) == (-9, 2, 1)
    assert (checked.answers["total"], checked.answers["valid_days"]) == (7, 7)
    assert checked.answers["second_intake_on"] == date(2005, 3, 3)


def lost(*numbers):
    changes = {f"days.{number}.valid": 2 for number in numbers}
    return changes | {f"days.{number}.why_not": 2 for number in numbers}


INVALID = {"E7": "", "B4": 1}


@pytest.mark.parametrize(
    ("changes", "keys", "expected", "verdict"),
    [
        ({}, "B1 C3 E5 E6 E9", [1, 2, 7, 1, 1], "eligible"),
        (lost(4), "B1 C2 C3 C4a C4b E5 E6 E9", [1, 6, 1, 2, 1, 6, 2, 2], "ineligible"),
        (lost(3, 4, 5) | INVALID, "B1 B2 B3a B3b D", [2, 1, 2, 1, None], "undetermined"),
        ({"uti": 1} | INVALID, "B1 B2", [2, 3], "undetermined"),
        ({"A3": "06/02/2005"}, "B1", [1], "eligible"),
        ({"A3": "06/03/2005"} | INVALID, "B2 B2_date", [4, "2005-03-02"], "undetermined"),
        ({"other_cause": "Not hers"} | INVALID, "B2 B2_text", [5, "Not hers"], "undetermined"),
    ],
)
def test_what_a_baseline_diary_concludes(changes, keys, expected, verdict):
    checked = filled("F206", changed(week(), changes))
    assert values(checked, *keys.split()) == expected
    assert checked.verdict.eligibility == verdict
    assert not [finding for finding in checked.findings if finding.severity != "pending"]


def test_a_diary_abstracted_late_is_as_old_as_it_was_at_her_randomization():
    facts = replace(Facts(), randomized=date(2005, 4, 1))
    assert values(filled("F206", week() | {"A3": "09/01/2005"}, facts), "B1") == [1]


def test_an_invalid_ten_week_diary_is_filled_in_full():
    changes = lost(3, 4, 5) | {f"days.{number}.detrol": "" for number in (3, 4, 5)} | {"uti": 1}
    checked = filled("F216", changed(week("F216"), changes))
    assert values(checked, "E7", "E7a", "B4", "E5", "E9") == [2, 1, 4, 4, 1]
    assert not checked.findings


def test_intake_comes_from_the_two_most_complete_days():
    drinks = [{"time": "9a", "oz": "500 ml"}]
    changes = {"days.1.drinks.1.oz": "", "days.3.drinks": drinks, "days.4.drinks": drinks}
    checked = filled("F206", changed(week(), changes | {"days.4.lines.1.voided": 5}))
    assert values(checked, "C5", "C6") == ["2005-03-03", "2005-03-05"]
    assert values(checked, "C6_drinks") == [[{"time": "9:00 AM", "oz": 17}]]


_times = st.none() | st.just("m") | st.sampled_from([0, 2, 299, 300, 420, 720, 1438]).map(show_time)
_lines = st.fixed_dictionaries(
    {
        "void_time": _times,
        "accident_time": _times,
        "urgency": st.sampled_from([None, 0, 3, -9]),
        "voided": st.sampled_from([None, None, 0, "250 ml", -9]),
        "leaked": st.sampled_from([None, None, 1, -9]),
        "reason": st.sampled_from([None, None, "sneezed", "had to go", "walking", "missing"]),
    }
)
_days = st.dictionaries(
    st.integers(1, 10),
    st.tuples(st.sampled_from([1, 1, 1, 2]), st.lists(_lines, max_size=4)),
    min_size=1,
    max_size=9,
)


@given(_days)
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
def test_every_accident_is_counted_or_asked_about_and_none_is_invented(days):
    kept = [
        day(number, valid=valid, why_not=1 if valid == 2 else None) | {"lines": lines}
        for number, (valid, lines) in days.items()
    ]
    layout = catalogue.forms["F216"].layout()
    diary, faults = read_diary(screen_layout(layout), week("F216") | {"days": kept})
    assert not faults
    abstraction = abstract(diary)
    checked = filled("F216", week("F216") | {"days": kept})
    accidents = [
        event.line for each in abstraction.window for event in each.events if event.is_accident
    ]
    assert len(set(accidents)) == len(accidents) == checked.answers["total"]
    naming = [q for q in abstraction.questions if q.rule in ("left-out", "dual-event")]
    for row in (line for each in diary.rows("days") for line in each.rows("lines")):
        noted = any(row[name] is not None for name in ("accident_time", "leaked", "reason"))
        if row in accidents:
            assert noted
        elif noted:
            when = row.known("accident_time")
            when = row.known("void_time") if row["accident_time"] is None else when
            named = "no time" if when is None else show_time(when)
            assert any(
                q.answers is row or (q.answers is row.parent and named in q.text) for q in naming
            )
    counts = {"urge", "stress", "other", "unclassified", "total", *(f"E{n}" for n in range(1, 6))}
    assert not [f for f in checked.findings if f.key in counts or f.rule == "event-order"]
    assert not [f for f in checked.findings if ".events." in f.path and f.severity != "warning"]


def test_the_manual_lists_every_question():
    manual = (Path(__file__).parents[2] / "docs/site/her-diary.md").read_text()
    assert [rule.name for rule in questions.rules if f"| `{rule.name}` |" not in manual] == []
