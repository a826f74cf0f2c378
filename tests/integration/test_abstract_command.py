import json
from datetime import datetime, time
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from openpyxl import Workbook

HEADER = [
    "Date",
    "Void time",
    "Accident time",
    "Urgency",
    "Amount voided",
    "Amount leaked",
    "Reason",
]
CLEAN = [
    ",".join(HEADER),
    "03/13/2005,7:05 AM,7:00 AM,3,7.5,1,Key in the door",
    "03/13/2005,9:30 PM,,,,,",
    "03/13/2005,,1:00 AM,,,2,éternué: sneezed",
    "03/14/2005,8:00 AM,,,,,",
]
NOT_A_VOID, NO_ACCIDENT = {"voided": -2}, {"leaked": -2, "accident": -2}
EVENTS = [
    [
        {"time": "7:00 AM", "type": 2, "urgency": -9, "leaked": 1, "accident": 1} | NOT_A_VOID,
        {"time": "7:05 AM", "type": 1, "urgency": -9, "voided": 8} | NO_ACCIDENT,
        {"time": "9:30 PM", "type": 1, "urgency": -9, "voided": -9} | NO_ACCIDENT,
    ],
    [
        {"time": "1:00 AM", "type": 2, "leaked": 2, "accident": 2} | NOT_A_VOID,
        {"time": "8:00 AM", "type": 1} | NO_ACCIDENT,
    ],
]


@pytest.fixture
def run(tmp_path):
    def abstract(lines=None, encoding="utf-8", options=("--json",)):
        path, out, status = tmp_path / "diary", StringIO(), 0
        if lines is not None:
            path.write_bytes("\r\n".join(lines).encode(encoding))
        try:
            call_command("abstract", *options, str(path), stdout=out, stderr=StringIO())
        except SystemExit as stopped:
            status = stopped.code
        return status, json.loads(out.getvalue()) if options else out.getvalue()

    return abstract


def test_lines_become_section_d(run):
    status, result = run(CLEAN)
    assert (status, result["questions"]) == (0, [])
    assert [day["events"] for day in result["D"]] == EVENTS
    assert [(day["measured"], day["urge"], day["total"]) for day in result["D"]] == [
        (1, 1, 1),
        (2, 0, 1),
    ]
    assert "1:00 AM accident from the night before: stress" in run(CLEAN, options=())[1]


def test_a_file_as_people_save_it_gives_the_same(run, tmp_path):
    expected = run(CLEAN)
    continental = [line.replace(",", ";").replace("7.5", "7,5") for line in CLEAN]
    assert run(["Her diary", "", continental[0].upper(), *continental[1:]], "cp1252") == expected
    assert run([line.replace(",", "\t") for line in CLEAN], "utf-16") == expected
    book, first = Workbook(), datetime(2005, 3, 13)  # noqa: DTZ001
    for row in (
        HEADER,
        [first, time(7, 5), time(7), 3.0, 7.5, 1, "Key in the door"],
        [first, time(21, 30)],
        [first, None, time(1), None, None, 2, "éternué: sneezed"],
        [first.replace(day=14), time(8)],
    ):
        book.active.append(row)
    book.save(tmp_path / "diary")
    assert run() == expected


@pytest.mark.parametrize(
    ("line", "column", "cause"),
    [
        ("03/14/2005,,soon,,,1,cough", "C (Accident time)", "is not a time"),
        ("03/14/2005,9:00 AM,,7,,,", "D (Urgency)", "is not one of the codes"),
        ("03/34/2005,,9:00 AM,,,1,cough", "A (Date)", "is not a day of the calendar"),
        ("03/14/2005,,9:00 AM,,,1,cough, no urge", "", "has no header"),
    ],
)
def test_a_line_that_cannot_be_read_is_named(run, line, column, cause):
    status, result = run([*CLEAN, line])
    [question] = result["questions"]
    assert (status, question["row"], question["column"]) == (1, 6, column)
    assert cause in question["message"]
    assert [day["events"] for day in result["D"]] == EVENTS


def test_a_type_with_no_reason_is_not_passed_over(run):
    status, result = run([CLEAN[0] + ",Type", "03/14/2005,,9:00 AM,,,1,,1"])
    [question] = result["questions"]
    assert (status, question["row"], question["column"]) == (1, 2, "H (Type)")


def test_questions_name_their_rows(run):
    _, result = run([*CLEAN, "", ",,9:00 AM,,,1,walking", "03/25/2005,,9:00 AM,,,1,cough"])
    asked = [(each["rule"], each["row"]) for each in result["questions"]]
    assert asked == [("no-date", 7), ("which-type", 7), ("left-out", 8)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (None, "cannot be read"),
        ([], "is empty|has no header"),
        (CLEAN[:1], "has a header, and no rows"),
        (["Date,Void time", "03/13/2005,7:00 AM"], "no column headed “Accident time”"),
        ([CLEAN[0], *(f"03/{n}/2005,7:00 AM,,,,," for n in range(1, 16))], "has 15 dates"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(run, lines, cause):
    with pytest.raises(CommandError, match=cause) as raised:
        run(lines)
    assert raised.value.returncode == 2
