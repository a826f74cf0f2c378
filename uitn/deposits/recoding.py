"""A cut's tables as a deposit has them."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, datetime
from pathlib import Path

from django.utils import timezone

from uitn.deposits.codes import Coded, Codes
from uitn.deposits.cuts import Cut, Row
from uitn.deposits.models import Decision, TextReview
from uitn.deposits.treatments import WITHHELD, Treatment, deposited, treatment
from uitn.exporting import layout, study_days
from uitn.exporting.columns import Cell, Column
from uitn.exporting.layout import Table
from uitn.freezes.sorting import sorted_on_disk
from uitn.sheets.guard import inert
from uitn.web.spreadsheet import BYTE_ORDER_MARK

_UNKNOWN_STAFF = "unknown"
_REPORT_EVERY = 1000  # rows


def _first_forms(cut: Cut) -> dict[str, date]:
    firsts: dict[str, date] = {}
    for table in cut.tables:
        if table.spec and table.group and not table.segments:
            columns = [table.by_name[table.group.item(name).key] for name in table.spec.activity]
            for row in cut.rows(table):
                days = (column.value(_cell(column, row)) for column in columns)
                if day := next((each for each in days if isinstance(each, date)), None):
                    firsts[row["study_id"]] = min(day, firsts.get(row["study_id"], day))
    return firsts


def _day_zeros(cut: Cut) -> dict[str, study_days.DayZero]:
    """As a de-identified export has them."""
    firsts, zeros = _first_forms(cut), {}
    for row in cut.rows(layout.PARTICIPANTS):
        days = (
            date.fromisoformat(row["randomized"]) if row["randomized"] else None,
            firsts.get(row["study_id"]),
            timezone.localdate(datetime.fromisoformat(row["enrolled_at"])),
        )
        known = zip(days, study_days.DAY_ZERO.words, strict=True)
        zeros[row["study_id"]] = next(study_days.DayZero(day, why) for day, why in known if day)
    return zeros


def _cell(column: Column, row: Row) -> Cell:
    text = row.get(column.name) or None  # A freeze of an earlier release may lack the column.
    return next((code for code in column.special if str(code) == text), text)


class Recoder:
    def __init__(self, cut: Cut, codes: Codes) -> None:
        self._cut, self._codes, self._zeros = cut, codes, _day_zeros(cut)
        self._reviews = {review.text: review for review in TextReview.objects.iterator()}
        self._participants = {
            study_id: codes.of(Coded.PARTICIPANT, cut.participant_pks[study_id])
            for study_id in self._zeros
        }
        # By table and column, how many cells were kept, rewritten and dropped, or never reviewed.
        self.decisions: Counter[tuple[str, str, str]] = Counter()
        self.released: set[str] = set()
        self.unreviewed: set[str] = set()

    def _text(self, table: Table, column: Column, text: str) -> str:
        review = self._reviews.get(text)
        self.decisions[table.name, column.name, review.decision if review else Decision.DROP] += 1
        if review is None:
            self.unreviewed.add(text)
        elif review.released:
            self.released.add(review.released)
            return review.released
        return WITHHELD

    def _recoded(self, table: Table, column: Column, how: Treatment, text: str, row: Row) -> Cell:
        match how:
            case Treatment.PARTICIPANT:  # An earlier screening may be outside the deposit.
                return self._participants.get(text)
            case Treatment.SITE:
                return self._codes.of(Coded.SITE, self._cut.site_pks[text])
            case Treatment.STAFF:  # By person, since two people can have the same initials.
                person = self._cut.staff.get((row["form_id"], column.name))
                return self._codes.of(Coded.STAFF, person) if person else _UNKNOWN_STAFF
            case Treatment.FORM | Treatment.ROW:
                return self._codes.of(Coded[how.name], text)
            case Treatment.REVIEWED:
                return self._text(table, column, text)
        raise AssertionError(how)

    def _rows(self, table: Table, going: Callable[[], None]) -> Iterator[list[Cell]]:
        treated = [(column, treatment(table, column)) for column in table.columns]
        for count, row in enumerate(self._cut.rows(table), 1):
            if count % _REPORT_EVERY == 0:
                going()
            zero = self._zeros[row["study_id"]]
            cells: list[Cell] = []
            for column, how in treated:
                if how is Treatment.KEPT:
                    cells.append(row.get(column.name))
                elif how is Treatment.DAYS:
                    cells += study_days.day_cells(column, _cell(column, row), zero.day)
                elif how is not Treatment.LEFT_OUT:
                    cell = _cell(column, row)
                    if cell is not None and cell not in column.special:
                        cell = self._recoded(table, column, how, str(cell), row)
                    cells.append(cell)
            yield [*cells, zero.basis] if table is layout.PARTICIPANTS else cells

    def write(self, table: Table, folder: Path, going: Callable[[], None]) -> int:
        """In the order of the codes, since the order of the IDs is that of enrollment.

        Returns the number of rows. They are sorted on disk, for a study has millions.
        """
        names = deposited(table).names
        order = [names.index(name) for name in dict.fromkeys(("study_id", *table.key))]

        def place(cells: list[Cell]) -> str:
            return " ".join(str(cells[index]).zfill(6) for index in order)

        lines, count = sorted_on_disk(self._rows(table, going), place), 0
        with (folder / f"{table.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(BYTE_ORDER_MARK)
            writer = csv.writer(file)
            writer.writerow(names)
            for cells in lines:
                writer.writerow(map(inert, cells))
                count += 1
        return count
