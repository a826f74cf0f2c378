"""Each figure of the data-quality report, against a count by hand."""

import csv
import html
import io
import re
from datetime import UTC, date, datetime

import openpyxl
import pypdfium2
import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.documents import SURGERY, changed, f13, f21, f206, f216, invalid_f206
from tests.factories import AccountFactory, SiteFactory
from tests.study import declined, fresh
from tests.twice import keyed_twice
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.monitoring.models import Audit, Sample
from uitn.quality.files import write_files
from uitn.quality.rates import rates
from uitn.quality.report import Report
from uitn.quality.scope import Scope
from uitn.records import actions, not_done
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.comparison import Comparison, Ruling, Side
from uitn.review.queries import threads
from uitn.review.queries.states import Move

REPORT = "/reports/quality/?trial=BE-DRI"


def noon(month, day):
    return datetime(2005, month, day, 12, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _in_september_2005():
    with time_machine.travel(noon(9, 1)):
        yield


def key(study, her, document, at=None):
    saved = study.save(document | {"A1": her.study_id}, study.manager, at=at, complete=True)
    assert saved.record.finished, study.open_findings(saved.record)
    return saved.record


@pytest.fixture
def network(study):
    """Ten participants of BE-DRI. Numbers 3, 4 and 5 are at site 02."""
    study.coordinator.sites.add(study.other_site)
    for person in study.staff.values():
        person.sites.add(study.other_site)
    her = {1: study.be_dri} | {
        n: study.enrol(f"010000{n:02}", "BE-DRI", study.other_site if n in (3, 4, 5) else None)
        for n in range(2, 11)
    }
    # Followed up, on day 78, with two values missing.
    first = key(study, her[1], changed(f206(), {"D.1.bed": -9, "D.2.pads": -9}), noon(3, 15))
    study.set_facts(her[1], randomized=date(2005, 3, 20))
    key(study, her[1], f216(date(2005, 5, 24)), noon(6, 13))
    # An invalid diary from someone uncertified, whose repeat is overdue.
    invalid = study.save(invalid_f206(A1=her[2].study_id, A6="NEW"), at=noon(2, 15)).record
    study.accept(invalid, "certification")
    actions.complete_form(Act(study.manager), invalid)
    # Ineligible, and ended for that.
    key(study, her[3], f206(accidents=0), noon(3, 18))
    study.set_facts(her[3], f280=date(2005, 3, 20), f280_reason=2)
    # Followed up late, on day 92, with a recorded deviation.
    key(study, her[4], changed(f206(), {"D.3.bed": -9}), noon(3, 15))
    study.set_facts(her[4], randomized=date(2005, 5, 2))
    late = key(study, her[4], f216(date(2005, 7, 20), E6=2, E6a=1, E6b="A cup"), noon(8, 2))
    # The follow-up is overdue.
    key(study, her[5], f206(), noon(3, 15))
    study.set_facts(her[5], randomized=date(2005, 3, 25))
    # Only a voided form, whose query and missing value count nowhere.
    voided = key(study, her[6], changed(f206(), {"D.1.bed": -9}))
    threads.raise_query(Act(study.manager, "Whose is it?"), voided, "", "A3")
    actions.void_form(Act(study.manager, "Not hers"), voided)
    # Randomized with no diary, and ended with no reason.
    study.set_facts(her[7], randomized=date(2005, 3, 28), f280=date(2005, 4, 1))
    # Eligible and waiting; randomized a month ago; withdrew before randomization.
    key(study, her[8], f206(date(2005, 8, 2)), noon(8, 15))
    key(study, her[9], f206(date(2005, 7, 2)), noon(7, 15))
    study.set_facts(her[9], randomized=date(2005, 8, 1))
    key(study, her[10], f206(), noon(3, 15))
    study.set_facts(her[10], f280=date(2005, 4, 1), f280_reason=3)

    for record, item, days in ((first, "A3", 1), (first, "A5", 2), (late, "A3", 9)):
        query = threads.raise_query(
            Act(study.manager, "Is it so?", at=noon(8, 10)), record, "", item
        )
        threads.reply(Act(study.coordinator, "It is.", at=noon(8, 10 + days)), query, Move.ANSWER)
    threads.reply(Act(study.manager, "Look again."), query, Move.REOPEN)
    threads.raise_about(Act(study.manager, "Where is it?"), her[5], "F216")
    study.coordinator.sites.remove(study.other_site)
    return her


def counted(report):
    return {
        key: tuple((cell.numerator, cell.denominator) for cell in line.cells.values())[:-1]
        for key, line in report.lines.items()
    }


# A week's F206 asks 8 + 4 items, 10 of intake, 7 * 12 for its days, 8 at its end, and of its 21
# events a time and a type, 6 urgencies, 4 volumes, and 2 more items of each of 7 accidents.
WEEK = 8 + 4 + 10 + 7 * 12 + 8 + 21 * 2 + 6 + 4 + 7 * 2
DRY_WEEK, INVALID_WEEK = WEEK - 7 * 2 + 2, 10
# An F216 has no A7 or B1 and one day's drinks, and asks of each day about Detrol.
WEEK_TEN = WEEK - 2 - 4 + 7

# Numerator and denominator at site 01, then at site 02.
BY_HAND = {
    "accrual-2005-03": ((2, 3), (1, 2)),
    "accrual-2005-04": ((0, 3), (0, 2)),
    "accrual-2005-05": ((0, 3), (1, 2)),
    "accrual-2005-06": ((0, 3), (0, 2)),
    "accrual-2005-07": ((0, 3), (0, 2)),
    "accrual-2005-08": ((1, 3), (0, 2)),
    "accrual": ((3, 3), (2, 2)),
    "enrolled": ((7, 7), (3, 3)),
    "not-screened": ((1, 7), (0, 3)),
    "screened": ((6, 7), (3, 3)),
    "ineligible": ((0, 6), (1, 3)),
    "ineligible-1": ((0, 6), (1, 3)),
    "ended-before-randomization": ((1, 6), (0, 3)),
    "eligible": ((1, 6), (0, 3)),
    "undetermined": ((1, 6), (0, 3)),
    "randomized": ((3, 6), (2, 3)),
    "ended-before-follow-up": ((1, 3), (0, 2)),
    "follow-up-missed": ((0, 3), (1, 2)),
    "follow-up-awaited": ((1, 3), (0, 2)),
    "followed-up": ((1, 3), (1, 2)),
    "ended": ((2, 7), (1, 3)),
    "ended-2": ((0, 2), (1, 1)),
    "ended-3": ((1, 2), (0, 1)),
    "ended-0": ((1, 2), (0, 1)),
    "forms-received": ((5, 6), (4, 5)),
    "visits-in-window": ((1, 1), (0, 1)),
    "days-to-entry": ((13 * 4 + 20 + 14, 6), (13 * 3 + 16, 4)),
    "days-to-entry-mean": ((13 * 4 + 20 + 14, 6), (13 * 3 + 16, 4)),
    "keyed-promptly": ((5, 6), (3, 4)),
    "queries": ((2, 6), (2, 4)),
    "query-turnaround": ((3, 2), (9, 1)),
    "query-turnaround-mean": ((3, 2), (9, 1)),
    "queries-open": ((0, 2), (2, 2)),
    "missing-values": (
        (2, 4 * WEEK + WEEK_TEN + INVALID_WEEK),
        (1, 2 * WEEK + DRY_WEEK + WEEK_TEN + 2),
    ),
    "invalid-diaries": ((1, 6), (0, 4)),
    "double-entry-differences": ((0, 0), (0, 0)),
    "double-entry-errors": ((0, 0), (0, 0)),
    "audit-errors": ((0, 0), (0, 0)),
    "deviations": ((1, 6), (2, 4)),
    "deviations-recorded": ((0, 6), (1, 4)),
    "visits-out-of-window": ((0, 1), (1, 1)),
    "uncertified-staff": ((1, 6), (0, 4)),
    "randomized-not-eligible": ((1, 3), (0, 2)),
}


def rows_of(response):
    assert response.status_code == 200
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def text_of(pdf):
    return "\n".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def test_each_figure_is_as_counted_by_hand(network):
    with CaptureQueriesContext(connection) as queries:
        report = Report(Scope(trial="BE-DRI"))
    assert counted(report) == BY_HAND
    assert len(queries) < 40  # of which none is for one participant, form or month
    shown = {key: line.total.shown for key, line in report.lines.items()}
    assert (shown["forms-received"], shown["queries"], shown["audit-errors"]) == (
        "81.8%",
        "40.0",
        "–",
    )
    assert (shown["query-turnaround"], shown["query-turnaround-mean"]) == ("2.0", "4.0")
    assert (shown["days-to-entry"], shown["days-to-entry-mean"]) == ("13.0", "14.1")

    for figure, shares in rates(report.scope).items():
        at_02 = [share for share in shares if share.participant.site.code == "02"]
        sums = sum(s.numerator for s in at_02), sum(s.denominator for s in at_02)
        assert sums == BY_HAND[figure.key][1]

    # Both ends count: an F216 of 05/24, the diaries of 07/02 and 07/20, and what was due between.
    summer = counted(Report(Scope(None, "BE-DRI", "", date(2005, 5, 24), date(2005, 7, 20))))
    assert summer["enrolled"] == ((1, 1), (0, 0))
    assert summer["accrual"] == ((0, 0), (0, 0))
    assert summer["forms-received"] == ((2, 2), (1, 2))
    assert summer["queries"] == ((0, 2), (1, 1))


def test_the_figures_are_the_same_when_added_up_in_parts(network, monkeypatch):
    whole = Report(Scope(trial="BE-DRI"))
    monkeypatch.setattr("uitn.quality.scope._AT_ONCE", 2)
    assert len(list(whole.scope.parts())) > 2
    parts = Report(Scope(trial="BE-DRI"))
    assert counted(parts) == BY_HAND
    assert [line.cells for line in parts.lines.values()] == [
        line.cells for line in whole.lines.values()
    ]


def test_the_page_its_rows_and_its_files_agree(study, network, client_of):
    client = client_of(study.manager)
    lines = rows_of(client.get(f"{REPORT}&format=csv"))
    assert len(lines) == 3 * len(BY_HAND)
    for line in lines:
        at_01, at_02 = BY_HAND[line["figure"]]
        total = tuple(map(sum, zip(at_01, at_02, strict=True)))
        above, below = {"01": at_01, "02": at_02, "Total": total}[line["site"]]
        above = "" if line["unit"] == "median days" else str(above)
        assert (line["numerator"], line["denominator"]) == (above, str(below))

    page = html.unescape(client.get(REPORT).text)
    links = dict(re.findall(r'"(/reports/quality/rows/\?figure=([^&]+)&[^"]*site=02)"', page))
    assert set(links.values()) == {key for key, sites in BY_HAND.items() if sites[1][1]}
    for link, figure in links.items():
        rows = rows_of(client.get(f"{link}&format=csv"))
        sums = tuple(sum(int(row[name]) for row in rows) for name in ("numerator", "denominator"))
        assert sums == BY_HAND[figure][1], figure
    missed = client.get(
        "/reports/quality/rows/?trial=BE-DRI&figure=forms-received&show=others"
    ).text
    assert re.findall(r">(010000\d\d)<", missed) == ["01000002", "01000005"]

    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{REPORT}&format=xlsx").content))
    received = [
        next(row[2:] for row in sheet.values if row[0] == "Forms received, of those expected")
        for sheet in book.worksheets[:3]
    ]
    assert received == [pytest.approx((500 / 6, 80, 900 / 11)), (5, 4, 9), (6, 5, 11)]
    pdf = text_of(client.get(f"{REPORT}&format=pdf").content)
    for words in (
        "81.8%",
        "9/11",
        "Followed up: 2",
        "Withdrew consent",
        "day 70 to 84",
        "09/01/2005",
    ):
        assert words in pdf
    for measure in catalogue.measures():
        assert measure.label not in pdf + page

    missing = rows_of(client.get("/reports/missing-values/?format=csv"))
    assert list(missing[0]) == ["form", "item", "site", "missing", "asked"]
    assert [list(row.values()) for row in missing if row["missing"] != "0"] == [
        ["F206", "D.bed", "01", "1", "28"],
        ["F206", "D.bed", "02", "1", "21"],
        ["F206", "D.pads", "01", "1", "28"],
    ]
    assert sum(int(row["asked"]) for row in missing) == sum(n for _, n in BY_HAND["missing-values"])
    link = re.search(r'"([^"]*D\.bed&amp;site=02)"', client.get("/reports/missing-values/").text)
    assert re.findall(r">(010000\d\d)<", client.get(html.unescape(link[1])).text) == ["01000004"]


def test_events_and_errors_are_as_counted_by_hand(study):
    others = [study.enrol(f"0200000{n}", "SISTEr") for n in range(2, 6)]
    entry = keyed_twice(study, f13(), f13(B3=250))
    rulings = dict.fromkeys(Comparison(entry).differences, Ruling(Side.SECOND))
    settling.settle(Act(study.manager, "Seen on the paper"), entry, rulings)
    keyed_twice(study, f13(A1="02000002"), f13(A1="02000002", B3=250, B4=45))
    for her in (study.sister, *others):
        study.set_facts(her, randomized=SURGERY)
    study.save(f21(D1=1, C1=1, C3=1, C9=-9))
    study.save(f21(A1="02000002", A3="05/08/2003", C1=1, C5=1, C9=1))  # day 49
    late = study.save(f21(A1="02000003", A3="05/09/2003", C1=1, C3=1, C7=1, D1=None)).record
    not_done.mark_not_done(Act(study.manager, "Abroad"), others[2], catalogue.forms["F21"])
    drawn = {"size": 2, "seed": 1, "drawn_at": noon(9, 1), "drawn_by": study.manager}
    audit = {"sample": Sample.objects.create(site=study.site, **drawn), "at_random": True}
    Audit.objects.create(record=late, marks=1, compared=40, errors=3, **audit)

    found = counted(Report(Scope(trial="SISTEr")))
    by_hand = {
        "f21-d1": (1, 2),
        "f21-c1": (3, 3),
        "f21-c3": (2, 3),
        "f21-c5": (1, 3),
        "f21-c7": (1, 3),
        "f21-c9": (1, 2),
        "visits-in-window": (2, 3),
        "forms-received": (2, 10),  # No F21 is complete.
        "follow-up-missed": (5, 5),
        "double-entry-differences": (3, 2 * 16),  # An F13's values, less A1 and A2.
        "double-entry-errors": (1, 16),
        "audit-errors": (3, 40),
    }
    assert {key: found[key][0] for key in by_hand} == by_hand
    assert "invalid-diaries" not in found


def test_a_user_counts_only_what_she_may_see(study, client_of):
    study.enrol("01000002", "BE-DRI", study.other_site)
    record = key(study, study.be_dri, changed(f206(), {"D.1.bed": -9}))
    report = Report(Scope(study.stranger, "BE-DRI"))
    assert ([site.code for site in report.sites], counted(report)["screened"]) == (
        ["02"],
        ((0, 1),),
    )
    assert "only the sites shown" in report.caveat

    keyer = AccountFactory(is_coordinator=True, sites=[study.site])
    client = client_of(keyer)
    assert rows_of(client.get("/reports/missing-values/?format=csv"))
    choosing.choose(Act(study.manager), fresh(record), keyer)
    assert not rows_of(client.get("/reports/missing-values/?format=csv"))
    report = Report(Scope(keyer, "BE-DRI"))
    assert counted(report)["missing-values"] == ((0, 0),)
    assert counted(report)["eligible"] == ((0, 0),)
    assert "a second time" in report.caveat


def test_files_are_written_with_no_user_and_are_the_same_again(study, tmp_path):
    for n in range(10):
        site = SiteFactory(code=f"X{n}", name=f"=1+1 <b> Łódź {n}")
        study.enrol(f"0190000{n}", "BE-DRI", site)
    with trail.snapshot():
        once, again = (write_files(tmp_path / name, at=noon(9, 1)) for name in "ab")
    assert [file.read_bytes() for file in once] == [file.read_bytes() for file in again]
    assert len(once) == 6
    pdf = text_of(tmp_path / "a/quality-be-dri.pdf")
    assert "Site X9" in pdf
    assert "=1+1 <b>" in pdf
    # A site with nobody in the trial still gets a report.
    pdf, _, lines = write_files(tmp_path / "c", trial="SISTEr", site="X0")
    assert "Enrolled: 0" in text_of(pdf)
    assert "X1" not in lines.read_text()


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("quality/?trial=other&format=pdf", "Choose one from the list"),
        ("quality/?site=02&format=csv", "Choose one from the list"),
        ("quality/?first=03/02/2005&last=03/01/2005&format=xlsx", "ends before it begins"),
        ("quality/?format=doc", "pdf, xlsx, csv"),
        ("quality/rows/?trial=BE-DRI&figure=nothing", "names no figure"),
        ("missing-values/?first=soon&format=csv", "soon"),
    ],
)
def test_a_bad_address_gets_a_message_and_no_file(study, client_of, address, words):
    response = client_of(study.coordinator).get(f"/reports/{address}")
    assert response.status_code == 400
    assert words in response.text


def test_her_page_shows_that_she_ended_and_why(study, client_of):
    client, her = client_of(study.coordinator), study.be_dri
    with declined(match="needs the date of F280"):
        study.set_facts(her, f280_reason=3)
    assert "Participation ended" not in client.get(her.get_absolute_url()).text
    facts = f"{her.get_absolute_url()}facts/"
    client.post(facts, {"seen": "{}", "f280": "04/01/2005", "f280_reason": "3"})
    page = client.get(her.get_absolute_url()).text
    assert "Participation ended on 04/01/2005. Reason: Withdrew consent." in page
    assert '<option value="3" selected>' in client.get(facts).text
