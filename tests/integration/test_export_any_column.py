"""Every format holds every column, whatever is in it and wherever that starts."""

import csv
import json
import shutil
import subprocess
from dataclasses import dataclass
from random import Random

import pandas as pd
import pyreadstat
import pytest
from lxml import etree
from openpyxl import load_workbook

from tests.awkward_study import needs_r, run_r
from tests.documents import f13, f206, f216
from tests.exports import read_csv
from tests.odm import ODM
from uitn.crf.texts import MOST_CHARACTERS
from uitn.exporting import formats
from uitn.exporting.columns import Type
from uitn.exporting.selection import Selection
from uitn.exporting.short_names import short_names

LONGEST = "Ωé" * (MOST_CHARACTERS // 2)
SNIFFED = 100  # Libraries guess a column's type from this many rows.
SHAPES = ("empty", "all missing", "late after blanks", "late after codes", "mixed")
AMOUNTS = ("voided", "leaked", "urgency")


def made(folder, name, **choices):
    (folder := folder / name).mkdir()
    formats.export(Selection(None, **choices), name, folder, "command")
    return folder


def test_stata_takes_diaries_with_no_accident_in_their_first_hundred_events(study, tmp_path):
    study.save(f216(events=16, accidents=0))
    study.save(f216(A1=study.enrol("01000002", "BE-DRI").study_id))
    folder = made(tmp_path, "dta", forms=["F216"])
    leaked = pd.read_stata(folder / "f216_d_events.dta", convert_categoricals=False).leaked
    assert (len(leaked), leaked.first_valid_index(), leaked.sum()) == (133, 112, 7)


def shaped(random, shape, count, values):
    start = random.randint(SNIFFED, count - 1)
    early, late = {
        "empty": ([None], [None]),
        "all missing": ([-9], [-9]),
        "late after blanks": ([None], [*values, -9]),
        "late after codes": ([-9], values),
        "mixed": ([None, -9, *values],) * 2,
    }[shape]
    return [random.choice(early if n < start else late) for n in range(count)]


def numbers(cells):
    """A blank and a special code are both None."""
    return [None if pd.isna(c) or c == "" or float(c) < 0 else round(float(c)) for c in cells]


@dataclass
class Read:
    events: dict
    note: str


def from_csv(folder):
    rows = read_csv(folder / "f206_d_events.csv")
    return Read(pd.DataFrame(rows), read_csv(folder / "f206.csv")[0]["E8"])


def from_xlsx(folder):
    book = load_workbook(next(folder.glob("*.xlsx")))
    events, diary = (list(book[name].values) for name in ("f206_d_events", "f206"))
    return Read(pd.DataFrame(events[1:], columns=events[0]), diary[1][diary[0].index("E8")])


def from_xpt(folder):
    events, _ = pyreadstat.read_xport(folder / "f206_d_events.xpt", encoding="utf-8")
    diary = pd.read_sas(folder / "f206.xpt", encoding="utf-8")
    note = "".join(diary[name][0] for name in diary if name.startswith("E8"))
    return Read({name: events[short] for name, short in short_names(AMOUNTS).items()}, note)


def from_dta(folder):
    events, diary = (
        pd.read_stata(folder / f"{name}.dta", convert_categoricals=False)
        for name in ("f206_d_events", "f206")
    )
    assert all(events[name].dtype.kind == "f" for name in AMOUNTS)
    return Read(events, diary.E8[0])


def from_sav(folder):
    events = pd.read_spss(folder / "f206_d_events.sav", convert_categoricals=False)
    assert all(events[name].dtype.kind == "f" for name in AMOUNTS)
    return Read(events, pd.read_spss(folder / "f206.sav").E8[0])


def from_odm(folder):
    tree = etree.parse(folder / "study.xml")
    groups = tree.findall(".//ItemGroupData[@ItemGroupOID='IG.f206_d_events']", ODM)
    rows = [{i.get("ItemOID").split(".")[-1]: i.get("Value") for i in group} for group in groups]
    note = tree.xpath("string(//*[@ItemOID='IT.f206.E8']/@Value)")
    return Read(pd.DataFrame(rows, columns=AMOUNTS), note)


def from_json(folder):
    diary = json.loads((folder / "forms.jsonl").read_text(encoding="utf-8"))
    rows = [event for day in diary["D"] for event in day["events"]]
    return Read(pd.DataFrame(rows, columns=AMOUNTS), diary["E8"])


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_each_format_gives_back_each_shape_of_column(study, tmp_path, monkeypatch, seed):
    """Over the seeds, each of the columns takes each shape."""
    monkeypatch.setattr(formats, "ALWAYS", ())  # for speed
    random, diary = Random(seed), f206(events=16, E8=LONGEST)
    events = [event for day in diary["D"] for event in day["events"]]
    for turn, name in enumerate(AMOUNTS):
        cells = shaped(random, SHAPES[(seed + turn) % len(SHAPES)], len(events), [1, 2, 3])
        for event, cell in zip(events, cells, strict=True):
            event[name] = cell
    stored = study.document(study.save(diary).record)
    kept = [event for day in stored["D"] for event in day["events"]]
    assert len(kept) > SNIFFED
    for name in formats.FORMATS:
        read = globals()[f"from_{name}"](made(tmp_path, name, forms=["F206"]))
        assert read.note == LONGEST, name
        for key in AMOUNTS:
            assert numbers(read.events[key]) == numbers(e.get(key) for e in kept), (name, key)


def by_pandas(folder, table, names):
    frame = pd.read_spss(folder / f"{table}.sav")
    return [frame[name].mean() for name in names]


def by_r(folder, names, frame):
    code = f"""
    frame <- suppressWarnings({frame})
    for (name in strsplit("{" ".join(names)}", " ")[[1]]) {{
      stopifnot(is.numeric(frame[[name]]))
      cat(format(mean(frame[[name]], na.rm = TRUE), digits = 12), "")
    }}
    """
    return list(map(float, run_r(folder, code)))


def by_foreign(folder, table, names):
    return by_r(folder, names, f'foreign::read.spss("{table}.sav", to.data.frame = TRUE)')


def by_haven(folder, table, names):
    if run_r(folder, 'cat(system.file(package = "haven"))') == []:
        pytest.skip("haven is not installed")
    return by_r(folder, names, f'haven::read_sav("{table}.sav")')


def by_pspp(folder, table, names):
    means = " ".join(f"/m{n} = MEAN({name})" for n, name in enumerate(names))
    (folder / "means.sps").write_text(
        f"GET FILE='{table}.sav'.\nCOMPUTE one = 1.\nAGGREGATE OUTFILE=* /BREAK=one {means}.\n"
        "SAVE TRANSLATE /OUTFILE='means.csv' /TYPE=CSV /REPLACE /DROP=one.\n"
    )
    subprocess.run(["pspp", "means.sps"], cwd=folder, check=True, capture_output=True)
    return list(map(float, next(csv.reader((folder / "means.csv").read_text().splitlines()))))


needs_pspp = pytest.mark.skipif(not shutil.which("pspp"), reason="PSPP is not installed")


@pytest.mark.parametrize(
    "means",
    [
        by_pandas,
        pytest.param(by_foreign, marks=needs_r),
        pytest.param(by_haven, marks=needs_r),
        pytest.param(by_pspp, marks=needs_pspp),
    ],
)
def test_spss_amounts_load_as_numbers_with_the_right_mean(study, tmp_path, monkeypatch, means):
    monkeypatch.setattr(formats, "ALWAYS", ())
    for number, amount in enumerate((20, 75, -9), 2):
        study.save(f13(A1=study.enrol(f"0200000{number}", "SISTEr").study_id, B4=amount))
    folder = made(tmp_path, "sav", forms=["F13"])
    assert means(folder, "f13", ["B4"]) == [47.5]
    table = next(each for each in Selection(None).tables if each.name == "f13")
    labelled = pyreadstat.read_sav(folder / "f13.sav")[1].variable_value_labels
    assert {table.by_name[name].type for name in labelled} == {Type.CODE}
