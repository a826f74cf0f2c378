"""What a deposit's reader needs beside the data. None of it says when, where or by whom."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from django.template.loader import render_to_string

from uitn.deposits.models import Decision
from uitn.deposits.treatments import WITHHELD, Treatment, goes_in, treatment
from uitn.exporting import codebook
from uitn.exporting.layout import Table
from uitn.web.spreadsheet import csv_chunks

_PDF_DATE = re.compile(rb"/(?:Creation|Mod)Date \(D:[^)]*\)")


def write_codebook(tables: Sequence[Table], trial: str, folder: Path) -> None:
    """Without the rules: a study's own checks can quote a site, an ID or a date."""
    book = [replace(chapter, form=None) for chapter in codebook.chapters(tables)]
    codebook.write_book({"chapters": book, "deposit_of": trial}, folder)


def write_annotated_forms(tables: Sequence[Table], folder: Path) -> None:
    from uitn.casebooks.blank_forms import write_form  # It loads the PDF library.

    for spec in dict.fromkeys(table.spec for table in tables if table.spec):
        pdf = BytesIO()
        write_form(spec, pdf, annotated=True, tables=[t for t in tables if t.spec is spec])
        # The library insists on a date. Spaces leave every object at its offset.
        undated = _PDF_DATE.sub(lambda found: b" " * len(found[0]), pdf.getvalue())
        (folder / f"annotated_{spec.slug}.pdf").write_bytes(undated)


def _removed(
    whole: Sequence[Table], decisions: Counter[tuple[str, str, str]]
) -> Iterator[list[object]]:
    uncounted = [""] * len(Decision)
    for table in whole:
        if not goes_in(table):
            yield [table.name, "", table.label, "The whole table is left out", *uncounted]
            continue
        for column in table.columns:
            how = treatment(table, column)
            counts = [decisions[table.name, column.name, each] for each in Decision]
            if how is not Treatment.KEPT:
                counted = counts if how is Treatment.REVIEWED else uncounted
                yield [table.name, column.name, column.label, how.value, *counted]


def write_removed(
    whole: Sequence[Table], decisions: Counter[tuple[str, str, str]], folder: Path
) -> None:
    headings = ("table", "column", "label", "treatment", "kept", "rewritten", "removed")
    with (folder / "removed.csv").open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_chunks(headings, _removed(whole, decisions)))


def write_readme(
    tables: Sequence[Table], trial: str, counts: Mapping[str, int], folder: Path
) -> None:
    listed = [(table, counts[table.name]) for table in tables]
    about = {"trial": trial, "tables": listed, "withheld": WITHHELD}
    (folder / "README.txt").write_text(render_to_string("deposits/README.txt", about), "utf-8")
