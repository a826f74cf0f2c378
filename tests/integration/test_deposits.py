"""A deposit names nobody, and still holds the trial."""

import hashlib
import io
import json
import re
import sqlite3
from dataclasses import replace
from datetime import UTC, date, datetime
from zipfile import ZipFile

import pypdfium2
import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from tests.documents import BE_DRI_ID, SISTER_ID, SURGERY, f13, f21, f206, f216
from tests.exports import exported, read_csv
from tests.factories import certified_staff
from tests.freezes import frozen
from tests.programs import Program
from tests.study import declined
from uitn.audit.models import TrailEntry
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.crf.facts import Medication
from uitn.deposits import reviewing
from uitn.deposits.cuts import cut_of
from uitn.deposits.models import Decision, DepositKey, TextReview
from uitn.deposits.telltales import Telltales
from uitn.deposits.treatments import Treatment, treatment
from uitn.exporting import layout
from uitn.exporting.columns import Column, Type
from uitn.jobs.worker import run_waiting
from uitn.records import corrections, locking
from uitn.records.registering import register
from uitn.records.visibility import visible_entries
from uitn.review.double_entry import choosing
from uitn.study import rewording

TEXTS = "/study/deposit/texts/?trial=SISTEr"
TELLING = "Saw Dr Quillfeather on 04/11/2003"
OTHER_IDS = [f"0277000{n}" for n in range(1, 9)]


@pytest.fixture
def filled(study):
    visits = [
        {"date": "04/11/2003", "reason": TELLING, "source": 1},
        {"date": "04/2003", "reason": "=Cystitis", "source": 1},
        {"date": -9, "reason": "=Cystitis", "source": 1},
    ]
    study.interview = study.save(f21(C1=1, C2=visits)).record
    study.test = study.save(f13(B9=-3), complete=True).record
    medications = (Medication("Oxycodone", "pain"),)
    study.set_facts(study.sister, randomized=SURGERY, discharge_medications=medications)
    return study


@pytest.fixture
def deposit(tmp_path):
    def made(trial="SISTEr", *more):
        out = tmp_path / str(len(list(tmp_path.iterdir())))
        call_command("deposit", "--trial", trial, "--out", str(out), *more)
        return out

    return made


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def reasons(folder):
    return [row["reason"] for row in read_csv(folder / "f21_c2.csv")]


def decide(study, text, decision, rewritten="", **options):
    return reviewing.decide(Act(study.manager), text, Decision(decision), rewritten, **options)


def spellings(day):
    return [day.strftime(each) for each in ("%Y-%m-%d", "%m/%d/%Y", "%Y%m%d", "%Y-%m", "%m/%Y")]


def test_no_byte_of_a_deposit_is_anything_that_was_planted(filled, deposit, capsys):
    study, today = filled, timezone.localdate()
    study.site.code, study.site.name = "Marrowgate", "Thistlewick Clinic"
    study.site.save()
    certified_staff("QZX", study.site)
    study.save(f206(E8=f"Called {BE_DRI_ID} at home", A4="QZX"))
    study.save(f216())
    spec = catalogue.forms["F21"]
    version = rewording.next_version(
        spec, "Vexley's copy", today, {"B1": {"label": "More since 1999?"}}
    )
    rewording.save_version(Act(study.manager, "So"), version)
    study.enrol(OTHER_IDS[0], "SISTEr")
    study.save(f21(A1=OTHER_IDS[0]))
    folders = [deposit("BE-DRI"), deposit("SISTEr")]
    assert capsys.readouterr().out.count("wording of F21 B1 label may hold a date") == 1

    planted = {BE_DRI_ID, SISTER_ID, OTHER_IDS[0], "Marrowgate", "Thistlewick", "Quillfeather"}
    planted |= {"Vexley", "Oxycodone", "Cystitis", "QZX", *study.staff, "Test staff"}
    planted |= {DepositKey.objects.get().secret, *spellings(today), *spellings(date(2000, 1, 1))}
    whole = json.dumps(exported(study.manager))
    days = set(re.findall(r"20\d\d-\d\d-\d\d", whole))
    ids = set(re.findall(r"[0-9a-f]{8}-[-0-9a-f]{27}", whole))
    assert len(days) > 15
    assert len(ids) > 50
    planted |= ids | {each for day in days for each in spellings(date.fromisoformat(day))}
    for path in (path for folder in folders for path in folder.iterdir()):
        text = path.name + path.read_bytes().decode("latin-1")
        if path.suffix == ".pdf":
            pdf = pypdfium2.PdfDocument(path)
            assert not pdf.get_metadata_value("CreationDate")
            text += "".join(page.get_textpage().get_text_range() for page in pdf)
            assert "study_id" in text
        assert not [each for each in planted if each in text], path.name
        assert datetime.fromtimestamp(path.stat().st_mtime, UTC).year == 1980
    for folder in folders:
        files = {name: hashlib.sha256(data).hexdigest() for name, data in contents(folder).items()}
        del files["manifest.json"]
        assert json.loads((folder / "manifest.json").read_text())["files"] == files


def test_its_days_are_those_of_an_export_and_the_codebook_has_its_columns(study, deposit):
    study.save(f206())
    folder, export = deposit("be-dri"), exported(study.manager, trials=["BE-DRI"], deidentify=True)
    book = read_csv(folder / "codebook.csv")
    for name in ("participants", "f206", "f206_d", "f206_d_events", "measures"):
        rows = read_csv(folder / f"{name}.csv")
        assert list(rows[0]) == [each["column"] for each in book if each["table"] == name]
        same = (rows[0].keys() & export[name][0].keys()) - {"study_id", "site", "form_id", "row_id"}
        assert [{k: row[k] for k in same} for row in rows] == [
            {k: row[k] for k in same} for row in export[name]
        ]


def test_a_column_that_nobody_has_judged_is_left_out():
    column = Column("birthplace", "Birthplace", Type.WORD)
    assert treatment(layout.PARTICIPANTS, column) is Treatment.LEFT_OUT
    assert treatment(replace(layout.NOT_DONE, name="new"), layout.STUDY_ID) is Treatment.LEFT_OUT


def test_codes_join_the_tables_in_a_new_order_and_are_the_same_next_time(filled, deposit):
    for study_id in OTHER_IDS:
        filled.enrol(study_id, "SISTEr", filled.other_site)
    first = deposit()
    codes = [row["study_id"] for row in read_csv(first / "participants.csv")]
    assert codes == sorted(set(codes))
    assert len(codes) == 9
    (test,), (interview,) = read_csv(first / "f13.csv"), read_csv(first / "f21.csv")
    assert test["study_id"] == interview["study_id"] in codes
    assert (test["B9"], test["C3"]) == ("-3", interview["A4"])
    assert test["B7"] not in (test["C3"], "unknown")
    visits = read_csv(first / "f21_c2.csv")
    assert {row["form_id"] for row in visits} == {interview["form_id"]}
    days = [(row["date"], row["date_month"]) for row in visits]
    assert days == [("22", "0"), ("30", "1"), ("-9999999", "")]
    corrections.correct_study_id(Act(filled.manager, "So"), filled.sister, "02999999")
    assert contents(deposit()) == contents(first)


def test_a_freeze_gives_the_deposit_of_its_day_with_todays_reviews(filled, deposit):
    decide(filled, "=Cystitis", "keep")
    before = deposit()
    call_command("freeze", "Board 2003-06-01")
    act = Act(filled.manager, "So")
    filled.edit(filled.interview, {"C2.2.reason": "Fever"}, reason="So")
    corrections.correct_study_id(act, filled.sister, "02999999")
    filled.enrol(SISTER_ID, "SISTEr")
    filled.site.code = "09"
    register(Act(filled.admin, "So"), filled.site)
    assert contents(deposit("SISTEr", "--freeze", "board 2003-06-01")) == contents(before)
    assert reasons(deposit())[1] == "[removed]"


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        (["TOMUS"], "is not a trial"),
        (["SISTEr,BE-DRI"], "takes one trial"),
        (["SISTEr", "--freeze", "Final"], "no freeze named"),
        (["SISTEr", "--freeze", " "], "--freeze is empty"),
    ],
)
def test_a_bad_command_is_told_why(study, deposit, tmp_path, typed, said):
    with declined(CommandError, said):
        deposit(*typed)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def sent(text, decision="", rewritten="", **more):
    basis = reviewing.basis_of("", "")
    values = {"decision": decision, "rewritten": rewritten, "basis": basis, **more}
    return {f"{reviewing.FreeText(text).id}-{name}": value for name, value in values.items()}


def test_she_reviews_each_text_once_and_is_warned_even_in_a_locked_study(
    filled, deposit, client_of, capsys
):
    locking.lock(Act(filled.manager, "Closed"), None)
    hers = client_of(filled.manager)
    assert [line.text.count for line in hers.get(TEXTS).context["lines"]] == [1, 2, 1]
    choices = sent("=Cystitis", "keep") | sent("Oxycodone", "drop") | sent(TELLING, "keep")
    for _ in range(2):
        (line,) = hers.post(TEXTS, choices).context["lines"]
        assert "a date and a name" in line.fault
    assert TrailEntry.objects.filter(action="text reviewed").count() == 2
    (line,) = hers.post(TEXTS, sent(TELLING, "", f"Visit of {SISTER_ID}")).context["lines"]
    assert (line.rewritten, line.to_confirm) == (f"Visit of {SISTER_ID}", True)
    assert hers.post(TEXTS, sent(TELLING, "", "Saw her doctor")).status_code == 302
    (line,) = hers.post(TEXTS, sent("Oxycodone", "keep")).context["lines"]  # from an older tab
    assert "somebody chose to drop it" in line.fault

    folder = deposit()
    assert reasons(folder) == ["Saw her doctor", "'=Cystitis", "'=Cystitis"]
    assert read_csv(folder / "discharge_medications.csv")[0]["name"] == "[removed]"
    removed = {(row["table"], row["column"]): row for row in read_csv(folder / "removed.csv")}
    assert [removed["f21_c2", "reason"][n] for n in ("kept", "rewritten")] == ["2", "1"]
    decide(filled, TELLING, "keep", confirmed=True)
    deposit()
    assert "1 reviewed text that may hold" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        *((text, "a date") for text in ("on 4/11", "11 April", "Apr. 11", "in 2003", "3.4.03")),
        ("ＩＤ ０２０００００１", "an ID or a phone number"),
        ("per J-D", "initials"),
        *((text, "") for text in ("Percocet 5/325 mg", "1/2 tab", "2000 mg", "may be a new UTI")),
    ],
)
def test_what_a_warning_sees(study, text, seen):
    assert Telltales().seen_in(text) == seen


def test_the_job_and_the_api_give_one_package_and_the_page_finds_a_code(filled, client_of):
    program, hers = Program(filled.manager), client_of(filled.manager)
    drug = program("GET", "deposit-texts?trial=SISTEr")["items"][0]
    chosen = {"trial": "SISTEr", "id": drug["id"], "decision": "keep"}
    assert program("POST", "deposit-texts", chosen)["decision"] == "keep"
    program("POST", "deposit-texts", chosen | {"decision": "drop", "basis": drug["basis"]}, 409)
    response = program.send("POST", "deposits", {"trial": "SISTEr"})
    assert "2 free texts that nobody has reviewed" in response["Deposit-Warnings"]
    packed = response.getvalue()
    job = hers.post("/study/deposit/", {"trial": "SISTEr"})["Location"]
    run_waiting()
    assert hers.get(f"{job}file/").getvalue() == packed
    line = ZipFile(io.BytesIO(packed)).read("discharge_medications.csv").decode().splitlines()[1]
    code, _, name, _ = line.split(",")
    assert name == "Oxycodone"
    assert hers.get("/study/deposit/", {"code": code.lower()}).context["found"] == (SISTER_ID, code)
    assert b"Deposit" in hers.get("/export/").content


def test_a_manager_who_keys_blind_sees_no_text_of_that_form_and_makes_no_deposit(filled):
    other = filled.stranger
    other.is_data_manager = True
    other.save()
    record = filled.save(
        f21(A1=filled.enrol(OTHER_IDS[0], "SISTEr").study_id, B2g=1, B2h="Rocks"), complete=True
    ).record
    decide(filled, "Rocks", "keep")
    assert visible_entries(other).filter(action="text reviewed").exists()
    choosing.choose(Act(filled.manager, "So"), record, other)
    assert "Rocks" not in [each.text for each in reviewing.free_texts(cut_of(other, "SISTEr"))]
    assert not visible_entries(other).filter(action="text reviewed").exists()
    assert "second entry" in Program(other)("POST", "deposits", {"trial": "SISTEr"}, 409)["message"]


def test_verify_names_a_review_or_a_key_that_was_changed(study, deposit, capsys):
    study.put_registry_in_trail()
    decide(study, "Fever", "rewrite", "Infection")
    decide(study, "Fever", "drop")
    deposit()
    call_command("verify")
    TextReview.objects.update(decision="keep")
    DepositKey.objects.update(secret="0" * 64)
    with pytest.raises(SystemExit):
        call_command("verify")
    said = "".join(capsys.readouterr())
    assert "decision was changed" in said
    assert "fingerprint was changed" in said


def test_a_narrow_freeze_lists_its_texts_and_its_deposit_says_what_it_lacks(
    filled, deposit, capsys
):
    frozen("Narrow", "SISTEr", filled.site)
    program = Program(filled.manager)
    assert len(program("GET", "deposit-texts?freeze=Narrow")["items"]) == 3
    assert "frozen" in program.fails("GET", "deposit-texts?frozen=Narrow", None, 422, "invalid")
    deposit("SISTEr", "--freeze", "Narrow")
    assert "It holds only site 01" in capsys.readouterr().out


def test_a_disk_too_full_to_sort_on_is_told(study, deposit, monkeypatch):
    def full(*arguments, connect=sqlite3.connect, **options):
        spool = connect(*arguments, **options)
        spool.execute("PRAGMA max_page_count = 1")
        return spool

    monkeypatch.setattr(sqlite3, "connect", full)
    with pytest.raises(CommandError, match="disk is full"):
        deposit()
