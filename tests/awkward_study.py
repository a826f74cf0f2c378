"""One awkward study, exported once in every statistical format."""

import shutil
import subprocess
from datetime import date

import pytest
from django.db import transaction
from django.test import override_settings

from tests.documents import changed, f13, f21, f206, f216
from tests.study import Study
from uitn.crf.facts import Medication
from uitn.exporting import formats
from uitn.exporting.selection import Selection

TEXTS = ["NA", "3/4", "=1+1", "José", 'She said "no",\nthen <yes> & left', "'=x"]
LONG = "é" * 99 + "a  " + "Ω words " * 300 + "x" * 400
LONG_LABEL = "Entrevue: " + "é" * 200
REWORDED = f'[F21]\nA5.label = "{LONG_LABEL}"\nA5.codes = {{ 1 = "By post", 3 = "{LONG_LABEL}" }}'
# The first day's amounts: an accident's is struck, and the last is left blank.
VOIDED = [-2, 0, -9, 8, None]
TIMES = ["12:00 AM", "7:30 AM", -9, "12:00 PM", "7:30 PM"]

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")


def run_r(folder, code):
    done = subprocess.run(
        ["Rscript", "--vanilla", "-"], input=code, cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def _fill(study):
    first_day = {f"D.1.events.{n}.time": time for n, time in enumerate(TIMES, 1)}
    first_day |= {f"D.1.events.{n}.voided": amount for n, amount in enumerate(VOIDED, 1)}
    diary = f206(events=5, E8=LONG)
    record = study.save(changed(diary | {"D": diary["D"][:2]}, first_day)).record
    edited = changed(study.document(record), {"D.1.pads": -9, "D.2.pads": None})
    del edited["D"][1]["events"][1]
    study.save(edited, user=study.manager, reason="Misread\x0b<line>")
    later = f216()
    study.save(later | {"D": later["D"][:1]})
    study.save(f13(B9=-3))
    visits = [{"date": "04/2003", "reason": text, "source": 1} for text in TEXTS]
    visits[0]["date"] = -9
    study.save(f21(C1=1, C2=visits, B18=-1, B19=-9))
    medications = (Medication("Test tablet", "pain"),)
    study.set_facts(study.sister, discharged=date(2003, 3, 22), discharge_medications=medications)
    study.enrol("02000003", "SISTEr", study.other_site)


class Exports:
    def __init__(self, root):
        self.root, self.tables, self.rows = root, {}, {}

    def make(self, selection, name, folder=None):
        folder = folder or name
        (self.root / folder).mkdir()
        formats.export(selection, name, self.root / folder, "command")
        self.tables[folder] = {table.name: table for table in selection.tables}
        self.rows[folder] = {table.name: list(selection.rows(table)) for table in selection.tables}


def make_exports(root):
    """Call with the database unblocked. It is left as it was."""
    exports = Exports(root)
    with transaction.atomic():
        study = Study()
        _fill(study)
        (root / "provisional.toml").write_text(REWORDED, encoding="utf-8")
        with override_settings(DATA_DIR=root):
            study.enrol("02000002", "SISTEr")
            study.save(f21(A1="02000002", A5=3))
            for name in ("csv", "xpt", "dta", "sav", "odm"):
                exports.make(Selection(study.coordinator), name)
            for name in ("csv", "sav", "odm"):
                chosen = Selection(study.coordinator, forms=["F216", "F21"], deidentify=True)
                exports.make(chosen, name, f"deidentified-{name}")
        transaction.set_rollback(True)
    return exports
