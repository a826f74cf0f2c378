"""A cell means what its sheet shows. What cannot be seen, or may mean two things, is named."""

import io
from datetime import date, time

import pytest
from xlsxwriter import Workbook

from tests.unit.test_sheets import table, workbook, zipped
from uitn.crf import kinds
from uitn.crf.files import UnreadableFile
from uitn.importing import previews
from uitn.importing.models import Upload
from uitn.sheets import formats, limits
from uitn.sheets.cells import Habits, typed


def drawn(draw, *rows):
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        draw(book, sheet)
    return table(buffer.getvalue())


def column(read, name):
    return [row.values.get(name) for row in read.rows]


@pytest.mark.parametrize(
    ("name", "value", "shape", "shown"),
    [
        ("oz", 240, r"0\ \m\l", "240 ml"),
        ("oz", 240, 'General" cc"', "240 cc"),
        ("oz", 0.25, '0.00 "L";[Red]-0.00', "0.25 L"),
        ("oz", "240", '0" ml"', "240 ml"),
        ("oz", 2, '0" cups"', "2 cups"),
        ("oz", -9, '0" ml"', "-9"),
        ("oz", 8, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', "8"),
        ("ml", 80.4, "0", "80"),
        ("id", 1000001, r"00\-000000", "01000001"),
        ("time", time(2, 15), "hh:mm", "2:15"),
        ("time", time(2, 15), "[h]:mm", "2:15"),
        ("time", time(2, 15), 'h:mm" PM"', "2:15 PM"),
        ("time", time(14, 15), "[$-409]h:mm AM/PM;@", "2:15 PM"),
        ("Void date", date(2005, 3, 2), "[$-F800]dddd, mmmm dd, yyyy", "2005-03-02"),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(name, value, shape, shown):
    assert column(table(workbook([name], [value], formats={"A2": shape})), name) == [shown]


def test_a_bare_time_among_times_with_am_or_pm_is_no_24_hour_time():
    shapes = {"A2": "h:mm", "A3": "h:mm", "A4": "h:mm AM/PM"}
    read = table(workbook(["time"], [time(2)], [time(14)], [time(9)], formats=shapes))
    assert column(read, "time") == ["2:00", "14:00", "9:00 AM"]


def test_what_cannot_be_seen_is_counted_and_named():
    def draw(book, sheet):
        sheet.set_column(1, 1, None, None, {"hidden": True})
        for row in (1, 2):
            sheet.set_row(row, None, None, {"hidden": True})
        sheet.write("A4", 3, book.add_format({"font_strikeout": True}))
        sheet.write("A5", 4, book.add_format({"num_format": ";;;"}))

    read = drawn(draw, ["ml", "oz"], *([n, 8] for n in range(1, 5)))
    assert column(read, "ml") == ["1", "2", "3", "4"]
    assert [note.partition(",")[0] for note in read.notes] == [
        "has rows 2 to 3 hidden or filtered out",
        "has column B hidden",
        "has row 4 (A) struck through",
        "has row 5 (A) hidden by a number format",
    ]


def test_a_value_struck_out_beside_its_correction_is_not_joined_to_it():
    def draw(book, sheet):
        sheet.write_rich_string("A2", book.add_format({"font_strikeout": True}), "8", "6")

    assert "Part of the cell is struck" in drawn(draw, ["oz"]).rows[0].faults["oz"]


def test_a_formulas_0_is_noted_even_where_the_file_claims_to_be_calculated():
    def draw(book, sheet):
        book.calc_on_load = False
        sheet.write_formula("A2", "=240/30")

    assert "a formula that shows 0 in row 2" in drawn(draw, ["oz"]).notes[0]


def test_a_merge_makes_no_row_and_fills_no_column_without_a_header():
    def draw(_, sheet):
        sheet.merge_range("A2:A4", "01000001")
        sheet.merge_range("C2:D2", "wide")

    read = drawn(draw, ["id", "ml", "note"], [None, 1], [None, 2])
    assert (column(read, "id"), read.rows[0].faults) == (["01000001"] * 2, {})


def test_only_a_formula_that_totals_its_own_column_is_a_total():
    def draw(_, sheet):
        sheet.write_formula("C3", "=SUM(B3:B3)", None, 2)
        sheet.write_formula("B4", "=SUBTOTAL(9,B2:B3)", None, 3)
        sheet.write_formula("B5", "=B2+B3", None, 3)

    read = drawn(draw, ["note", "ml", "oz"], ["a", 1], ["b", 2], ["Day 1"], ["c", None, 8])
    assert column(read, "oz") == ["", "2", "8"]
    assert "adds up other rows" in read.rows[2].faults["ml"]
    assert ["total in row 4" in read.notes[0], "row 3 (C) may be out" in read.notes[1]] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("text", "name", "values", "note"),
    [
        ("oz (mL),id\n240,\n8 oz,\n-9,", "oz", ["240 ml", "8 oz", "-9"], "column A in ml"),
        ("time,oz\nam/pm,(cc)\n7a,240", "oz", ["240 ml"], "column B in ml"),
        ("Void date (mm/dd/yyyy),oz\n3/20/05,8\nTotal,8", "oz", ["8"], "total in row 3"),
        ('oz,note\n8,cough\n〃,""""\n7,""""', "note", ["cough", "cough", '"'], "in row 3"),
        ("oz,note\nNA,NA", "note", [""], "NA in row 2, which was read as blank"),
        ('"oz","note"\n8,NA\n8,"NA"', "note", ["", "NA"], "NA in row 3, in quotation marks"),
        ("oz,note\n8,NA", "note", ["NA"], ""),
        ("time,oz\n2:15:00,8", "time", ["2:15:00"], "read as AM"),
    ],
)
def test_shorthand_is_written_out_with_a_note(text, name, values, note):
    read = table(text)
    assert column(read, name) == values
    assert note in read.notes[-1] if note else not read.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("oz (ml),id\noz,\n8,", "both ml and oz"),
        ("time (ml),id\n8,", "does not hold an amount"),
        ("Void date (dd/mm/yyyy),id\n2/3/05,", "unknown header"),
    ],
)
def test_a_header_that_contradicts_its_column_is_refused(text, cause):
    with pytest.raises(UnreadableFile, match=cause):
        table(text)


def test_a_label_is_its_code_unless_it_names_another_or_two():
    kind = kinds.coded({1: "Not tested", 2: "Other", 3: "Other"})
    said = ["NOT\u00a0TESTED", "1 = Not tested", "not tested (1)", "2 Not tested", "Other"]
    assert [typed(each, kind, Habits()) for each in said] == ["1", "1", "1", *said[3:]]


def test_too_many_unreadable_cells_are_refused_with_the_cause_of_one(monkeypatch):
    monkeypatch.setitem(limits.ON_THE_PAGE, "faults", 2)
    upload = Upload(name="f13.csv", content=b"study_id,B1\n" + b"2000001,1\n" * 3)
    (fault,) = previews.sources_of([upload]).faults
    assert "too many unreadable cells to list. One is in row 2, column A" in fault.message
    assert "stripped its leading zeros" in fault.message


F13 = "study_id,B1\n" + "02000001,1\n" * 3


@pytest.mark.parametrize(
    ("name", "most", "files"),
    [
        ("rows", 7, {"f13.csv": F13, "f21.csv": "study_id\n" + "02000001\n" * 3}),
        ("rows", 2, {"a.xlsx": zipped({"[Content_Types].xml": "<row><c><v>1</v></c></row>" * 3})}),
        ("cells", 7, {"f13.csv": F13}),
        ("cells", 3, {"f13.xlsx": workbook(["study_id", "B1"], ["02000001", 1])}),
        ("documents", 4, {"f13.csv": F13, "a.jsonl": '{"form": "F13"}\n' * 2}),
        ("text", 40, {"f13.csv": F13}),
        ("unpacked", 40, {"f13.xlsx": workbook(["study_id"])}),
        ("markup", 40, {"f13.xlsx": workbook(["study_id"])}),
    ],
)
def test_the_pages_limits_count_all_the_files_of_an_upload(monkeypatch, name, most, files):
    uploads = [Upload(name="study.zip", content=zipped(files))]
    assert "over the limit" not in str(previews.sources_of(uploads).faults)
    monkeypatch.setitem(limits.ON_THE_PAGE, name, most)
    sources = previews.sources_of(uploads)
    (fault,) = sources.faults
    assert ("over the limit" in fault.message, sources.forms) == (True, [])


@pytest.mark.parametrize(
    "formula",
    ["=+SUM(B2:B2)", "=ROUND(SUM(B2:B2)/30,0)", '=SUMIF(B2:B2,">0")', "=SUM($B$2:B2)/30"]
    + [f"={name}(B2:B2)" for name in ("MEDIAN", "MAX", "MIN")],
)
def test_a_total_is_left_out_however_its_formula_is_written(formula):
    read = drawn(lambda _, sheet: sheet.write("B3", formula, None, 8), ["note", "oz"], ["a", 8])
    assert (len(read.rows), read.notes) == (1, ["has a total in row 3, which was left out."])


def test_a_formula_that_numbers_its_rows_is_no_total():
    read = drawn(lambda _, sheet: sheet.write("A3", "=MAX(A$2:A2)+1", None, 2), ["ml"], [1])
    assert column(read, "ml") == ["1", "2"]


@pytest.mark.parametrize(
    ("line", "left_out"),
    [
        ("3/20/05,,14,Total", True),
        ("3/20/05,TOTAL,14,", True),
        ("Total voided,,14,", True),
        ("Day 1 total,,14,", True),
        (",,14,Total for the day", True),
        ("3/20/05,9a,14,Total", False),
        ("3/20/05,,,Total", False),
        (",,14,Total loss of control", False),
    ],
)
def test_a_row_that_calls_itself_a_total_is_left_out(line, left_out):
    read = table(f"Void date,time,oz,note\n3/20/05,7a,8,\n{line}")
    assert (len(read.rows), "total in row 3" in "".join(read.notes)) == (2 - left_out, left_out)


@pytest.mark.parametrize("mark", ["’’", "‘‘", "””", "\uff02"])
def test_ditto_marks_as_autocorrect_and_other_keyboards_write_them(mark):
    assert column(table(f"oz,ml\n8,1\n{mark},2"), "oz") == ["8", "8"]


def test_an_amount_shown_in_a_column_of_codes_is_not_taken_for_a_code():
    kind = kinds.coded({1: "Drops", 2: "Wet"})
    shown = (formats.number(2, formats.format_of(code, 2)) for code in ('0" oz"', '"Code "0'))
    assert [typed(cell, kind, Habits()) for cell in shown] == ["2 oz", "2"]


def test_a_header_with_an_unknown_unit_says_which_units_are_known():
    with pytest.raises(UnreadableFile, match=r"“oz \(cups\)”, in column B.*oz, ml, cc or L"):
        table("time,oz (cups)\n7a,1")
