import json
from datetime import date

import pytest
from django.core.management import call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.checks import CONDITIONS, RESIDUAL
from tests.documents import changed, f13, f21, f206, f216
from tests.fuzzing.targets import conditions
from uitn.checks.definitions import Unsound, read_definition
from uitn.crf import catalogue, checking
from uitn.crf.rules import Context, OtherForm

VISITS = f21(C1=1, C2=[{"date": d, "reason": "Pain", "source": 1} for d in ("04/2003", "4/9/03")])
DIARY = changed(f206(), {"D.1.events.2.voided": -9, "D.2.events.3.voided": 30, "D.3.pads": -9})


def found(document, item, when, others=None, **more):
    row = RESIDUAL | {"form": document["form"], "item": item, "when": when, "message": "x"} | more
    context = Context(
        date(2006, 1, 1), others=others, checks={row["form"]: [read_definition(row).rule()]}
    )
    checked = checking.check_alone(catalogue.forms[row["form"]], document, context)
    return [each for each in checked.findings if each.rule == row["name"]]


@pytest.mark.parametrize(
    ("when", "true"),
    [
        ("[B4] = 10 + 10 * 3 AND B4 / 16 = 2.5 and 0.1 + 0.2 = 0.3", True),
        ("B4 - 10 - 10 = 20 and - - B4 > -1", True),
        ("B2 > 1 or B4 = 40", True),
        ("not (B2 > 1 and B4 = 41)", True),
        ("not (B2 > 1 or B4 = 41)", False),
        ("not (B2 > 1 and B4 = 40)", False),
        ("not B4 = 41 and B4 = 41 or B1 = 2", False),
        ("B4 / 0 > 1 or not B4 / 0 > 1", False),
        ("B3 < 5 or not (B3 >= 5) or B3 in (0, B4)", False),
        ("missing(B3) and not blank(B3) and blank(B2) and not missing(B2)", True),
        ('B7 = "jd" and A2 = "base" and B9 <> "J-D"', True),
        ('B8 - B6 = 1 and B6 + 2 = date("2003-03-05") and B6 + 99999999999 > B8', True),
        ('time("11:00 PM") + 120 > time("11:59 PM")', True),
        ("participant.popq_stage in (1, 2) and blank(participant.randomized)", True),
        ('count(participant.discharge_medications, kind = "Pain") = 1', True),
        ("F21.B18 > 0 or not F21.B18 > 0 or count(F21.C2) = 0", False),
        ("+".join("1" * 990) + " = 990", True),
        ("not " * 490 + "B1 = 1", True),
        ("(" * 20 + "B1 = 1" + ")" * 20, True),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_condition_on_a_form(when, true):
    facts = {"popq_stage": 2, "discharge_medications": [{"name": "A", "kind": "pain"}]}
    assert len(found(f13(B3=-9, participant=facts), "B4", when)) == true


@pytest.mark.parametrize(
    ("document", "item", "when", "paths"),
    [
        (DIARY, "D.events.voided", "voided < 5 or not (voided >= 5)", []),
        (DIARY, "D.events.voided", "missing(voided)", ["D.1.events.2.voided"]),
        (DIARY, "D.events.time", "voided > max(D.pads) * 10 and pads = 2", ["D.2.events.3.time"]),
        (DIARY, "D.pads", "sum(events.voided) < 100", ["D.1.pads", "D.2.pads"]),
        (DIARY, "D.pads", "count(events, voided > pads * 10) = 1 and date > C1a", ["D.2.pads"]),
        (DIARY, "E5", "count(D, count(events, voided > 0) = 2) = 1 and mean(D.pads) = 2", ["E5"]),
        (DIARY, "E5", "count(D.events) = 21 and measures.voids_per_day = 2", ["E5"]),
        (DIARY, "D.wake", "bed - wake = 990 and missing(D.pads)", ["D.3.wake"]),
        (f216(), "C2", "C2 < C1 or blank(C2)", []),
        (VISITS, "C2.date", 'date < A3 and reason = "PAIN"', ["C2.2.date"]),
        (VISITS, "C4", "count(C4) = 0 and count(C2) = 2", ["C4"]),
    ],
)
def test_a_condition_on_rows(document, item, when, paths):
    assert [each.path for each in found(document, item, when)] == paths


def test_another_form_is_her_latest_complete_one():
    def other(month, accidents, complete):
        typed = f206(date(2005, month, 2), accidents=accidents)
        return OtherForm("F206", checking.read(catalogue.forms["F206"], typed).answers, complete)

    others = [other(3, 2, True), other(1, 1, True), other(4, 3, False)]
    when = "F206.E5 = 2 * E5 and count(F206.D, total = 2) = 7"
    (finding,) = found(f216(), "E5", when, others, message="{F206.E5}, {{ 7*7 }} {0} {E7a}")
    assert finding.text == "14, {{ 7*7 }} {0} blank"


def test_from_counts_its_own_day():
    counts = [len(found(f13(), "B4", "B4 > 1", **{"from": day})) for day in ("3/3/03", "3/4/03")]
    assert counts == [1, 0]


@pytest.mark.parametrize(
    ("column", "text", "said"),
    [
        ("when", "E5 >", "character 5: The condition ends too soon"),
        ("when", "E5 == 1", "character 5.*one ="),
        ("when", "(E5 > 1", "character 1: This bracket is never closed"),
        ("when", "E5 > 1 and e5 > 1", "character 12.*Did you mean E5"),
        ("when", "voided > 1", "not in reach"),
        ("when", "D.pads > 1", "not in reach"),
        ("when", "A3 > 5", "a date with a number"),
        ("when", "A3 + A5 > A3", "character 4.*a date plus a date"),
        ("when", "B1 in (1, 7)", "character 11: 7 is not a code of B1"),
        ("when", "E5 = -9", r"missing\(E5\)"),
        ("when", "count(D.events, voided = -2) > 0", "special code"),
        ("when", "E5 + 1", "not a condition"),
        ("when", "sum(E5) > 1", "an item of some rows"),
        ("when", "count(D, count(events, count(D) > 1) > 1) > 1", "2 deep"),
        ("when", "(" * 21 + "E5 > 1" + ")" * 21, "20 deep"),
        ("when", "E5 > 1" + " " * 1990 + "or E5 < 1", "2,000 characters"),
        ("message", "It is {E55}", "character 7.*Did you mean E5"),
        ("name", "required", "built-in"),
        ("name", "High", "lower-case"),
        ("severity", "refused", "refuses nothing"),
        ("item", "voided", "Did you mean D.events.voided"),
        ("from", "soon", "not a date"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_refused(column, text, said):
    with pytest.raises(Unsound, match=f"^{column}: .*{said}"):
        read_definition(RESIDUAL | {"form": "F206", "item": "E5", "when": "E5 > 1", column: text})


PIECES = sorted({*" ".join(CONDITIONS).replace("(", " ( ").replace(")", " ) ").split()})


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text() | st.lists(st.sampled_from(PIECES), max_size=7).map(" ".join))
def test_any_text_gives_a_check_or_a_message(text):
    conditions(text.encode())
    conditions(f"count(events, {text} > 1) > 0".encode())


def test_validate_runs_a_table_of_checks(tmp_path, capsys):
    table, forms = tmp_path / "ours.csv", tmp_path / "forms.json"
    table.write_text(f"{','.join(RESIDUAL)}\n{','.join(RESIDUAL.values())}\n")
    forms.write_text(json.dumps(f13(B4=120)))
    call_command("validate", "--json", "--checks", str(table), str(forms))
    (finding,) = json.loads(capsys.readouterr().out)["findings"]
    assert finding["message"] == "B4: The residual is 120 ml."
    call_command("validate", "--checks", str(table), str(forms))  # with no database
    assert "120 ml. (Residual over 100 ml) [high-residual]" in capsys.readouterr().out
    table.write_text(table.read_text().replace("B4 >", "B44 >"))
    with pytest.raises(SystemExit, match="2"):
        call_command("validate", "--checks", str(table), str(forms))
    assert "row 2, column F (when)" in capsys.readouterr().err
