"""The table `checks`: the study's own, as an import takes them."""

from pathlib import Path

from uitn.checks import stored
from uitn.checks.definitions import COLUMNS
from uitn.exporting.columns import Column, Role, Type
from uitn.exporting.layout import Table
from uitn.exporting.selection import Selection
from uitn.web.spreadsheet import csv_chunks

CHECKS = Table(
    "checks",
    "The study's own edit checks",
    tuple(
        Column(
            name,
            name.capitalize(),
            Type.DATE if name == "from" else Type.TEXT,
            Role.KEY if name == "name" else Role.DATA,
        )
        for name in COLUMNS
    ),
    ("name",),
)


def rows(selection: Selection) -> list[dict[str, str]]:
    forms = {spec.code for spec in selection.specs}
    return [each.as_row() for each in stored.switched_on() if each.form in forms]


def write(selection: Selection, folder: Path) -> None:
    if checks := rows(selection):
        with (folder / f"{CHECKS.name}.csv").open("w", encoding="utf-8", newline="") as file:
            file.writelines(csv_chunks(COLUMNS, (list(each.values()) for each in checks)))
