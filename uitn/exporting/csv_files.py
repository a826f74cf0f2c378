"""CSV: a UTF-8 file for each table."""

import csv
from collections.abc import Iterator
from pathlib import Path

from uitn.exporting.columns import Type
from uitn.exporting.layout import FORM_ID, ROW_ID, STUDY_ID, Table
from uitn.exporting.rows import Convert, Row, batches, converted
from uitn.exporting.selection import Selection
from uitn.web.spreadsheet import BYTE_ORDER_MARK


def _is_bare(table: Table) -> bool:
    """Whether it holds only ids, numbers, dates and times, none of which needs quotes."""
    return all(
        column.numeric
        or column.type in (Type.DATE, Type.APPROXIMATE, Type.TIME)
        or column in (STUDY_ID, FORM_ID, ROW_ID)
        for column in table.columns
    )


def _bare_lines(table: Table, rows: Iterator[Row]) -> Iterator[str]:
    """What `csv` would write, without its look at each character. Most of a study is such rows."""
    line = ",".join(["%s"] * len(table.columns)) + csv.excel.lineterminator
    for batch in batches(rows):
        yield "".join(map(line.__mod__, batch)).replace("None", "")


def write(selection: Selection, folder: Path) -> None:
    for table in selection.tables:
        guards: dict[int, Convert] = {n: c.to_csv for n, c in enumerate(table.columns) if c.guarded}
        with (folder / f"{table.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(BYTE_ORDER_MARK)
            writer = csv.writer(file)
            writer.writerow(table.names)
            if _is_bare(table):
                file.writelines(_bare_lines(table, selection.rows(table)))
            else:
                writer.writerows(converted(selection.rows(table), guards))
