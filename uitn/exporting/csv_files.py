"""CSV: a UTF-8 file for each table."""

import csv
from pathlib import Path

from uitn.exporting.rows import Convert, converted
from uitn.exporting.selection import Selection
from uitn.web.spreadsheet import BYTE_ORDER_MARK


def write(selection: Selection, folder: Path) -> None:
    for table in selection.tables:
        guards: dict[int, Convert] = {n: c.to_csv for n, c in enumerate(table.columns) if c.guarded}
        with (folder / f"{table.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.write(BYTE_ORDER_MARK)
            writer = csv.writer(file)
            writer.writerow(table.names)
            writer.writerows(converted(selection.rows(table), guards))
