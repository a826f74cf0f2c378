from datetime import date, timedelta

from tests.documents import SURGERY, f13, f21, typed
from tests.unit.boundaries.table import ERROR, PENDING, WARNING, by_context, by_value
from tests.unit.checks import read
from uitn.crf.facts import Medication

ROW_ID = "00000000-0000-4000-8000-000000000001"
DISCHARGED = date(2003, 3, 31)
NEGATIVE = f13(B1=2, B2=300, B3="", B3a_1="", B3a_2="", B3a_3="", B3a_4="", C1=2)


def _visit(when="04/10/2003", source=1):
    return [{"id": ROW_ID, "date": when, "reason": "Cystitis", "source": source}]


def _day(number):
    return typed(SURGERY + timedelta(number))


def _after_surgery(*arguments, **context):
    return by_value(*arguments, randomized=SURGERY, **context)


VISITED = f21(C1=1, C2=_visit(), D1=1)
OPERATED = f21(C5=1, C6=_visit(), D1=1)
ADMITTED = f21(C3=1, C4=_visit(), C5=1, C6=_visit("04/2003"), C7=1, C8=_visit(), D1=1)
TREATED = f21(C9=1, C10=[{"name": "Cipro", "source": 1}])

BOUNDARIES = [
    by_value("leak-volume", ERROR, "B3", f13(), 301, 300),
    by_value("no-leaking-manoeuvre", ERROR, "B3a_1", f13(), 3, 1, "B3a_2"),
    by_value("paperwork-before-test", ERROR, "B8", f13(), "03/02/2003", "03/03/2003"),
    by_value("paperwork-before-test", ERROR, "C2", f13(), "03/02/2003", "03/03/2003"),
    _after_surgery("test-after-randomization", ERROR, "B6", f13(), _day(1), _day(0)),
    by_value("underfilled", WARNING, "B2", NEGATIVE, 299, 300),
    by_value("leak-at-residual", WARNING, "B4a", NEGATIVE | {"B4a": 1}, 300, 301, "B4"),
    by_context("prolapse-stage", WARNING, "B5", f13(B5=1), "popq_stage", 2, 3),
    by_value("residual-unsettled", PENDING, "B4", f13(), 151, 150),
    by_context(
        "residual-unsettled", PENDING, "B4", f13(B4=151), "uds_pvr", None, 151, popq_stage=1
    ),
    by_value("verdict-mismatch", ERROR, "C1", f13(), 2, 1),
    by_value("verdict-mismatch", ERROR, "C1", NEGATIVE, 1, 2),
    _after_surgery("interview-window", WARNING, "A3", f21(), _day(34), _day(35)),
    _after_surgery("interview-window", WARNING, "A3", f21(), _day(50), _day(49)),
    _after_surgery("interview-before-surgery", ERROR, "A3", f21(), _day(0), _day(1)),
    by_context("randomization-unknown", PENDING, "A3", f21(), "randomized", None, SURGERY),
    by_value("record-awaited", PENDING, "C2.1.source", VISITED, 5, 3),
    by_value("record-awaited", PENDING, "C10.1.source", TREATED, 5, 1),
    by_value(
        "source-dropped-patient",
        *(WARNING, "C2.1.source", VISITED, 2, 3),
        before=read(VISITED | {"C2": _visit(source=5)}).answers,
    ),
    by_context(
        "source-dropped-patient",
        *(WARNING, "C2.1.source", VISITED | {"C2": _visit(source=2)}, "raised"),
        *({("source-dropped-patient", ROW_ID)}, set()),
    ),
    _after_surgery("days-exceed-recovery", ERROR, "B18", f21(), 43, 42),
    _after_surgery("days-exceed-recovery", ERROR, "B19", f21(), 43, 42),
    by_value("retired-mismatch", WARNING, "B19", f21(B18=-1), 0, -1),
    by_value("retired-mismatch", WARNING, "B19", f21(B19=-1), 0, -9, "B18"),
    by_value("row-after-interview", ERROR, "C2.1.date", VISITED, "05/02/2003", "05/01/2003"),
    by_value("row-after-interview", ERROR, "C2.1.date", VISITED, "06/2003", "05/2003"),
    *(
        _after_surgery("row-before-discharge", ERROR, *sides, discharged=discharged)
        for *sides, discharged in [
            ("C2.1.date", VISITED, "03/30/2003", "03/31/2003", DISCHARGED),
            ("C2.1.date", VISITED, "02/2003", "03/2003", DISCHARGED),
            ("C2.1.date", VISITED, _day(-1), _day(0), None),
            ("C6.1.date", OPERATED, _day(-1), _day(0), DISCHARGED),
        ]
    ),
    by_value("stay-counted-twice", WARNING, "C8.1.date", ADMITTED, "04/10/2003", "04/11/2003"),
    by_value("stay-counted-twice", WARNING, "C8.1.date", ADMITTED, "04/10/2003", "04/2003"),
    by_context(
        "discharge-antibiotic",
        *(WARNING, "C10.1.name", TREATED, "discharge_medications"),
        *((Medication("CIPRO", "antibiotic"),), (Medication("Cipro", "other"),)),
    ),
    *(
        by_value("unreported-adverse-event", ERROR, "D1", f21(), 1, 2, gate)
        for gate in ("C1", "C3", "C5", "C7")
    ),
    by_context("f22-awaited", PENDING, "D1", VISITED, "f22", None, date(2003, 5, 2)),
]
