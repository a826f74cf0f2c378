"""The sheets of an .xlsx file, as rows of cells."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from uitn.crf.files import UnreadableFile
from uitn.sheets.cells import Line as Line
from uitn.sheets.limits import Allowance
from uitn.sheets.markings import Markings
from uitn.sheets.opening import open_zip
from uitn.sheets.survey import survey


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            yield
    except UnreadableFile:
        raise
    except Exception as cause:  # openpyxl lets out whatever a damaged part happens to raise.
        raise UnreadableFile("is damaged, or is not a workbook. Save it again as .xlsx.") from cause


def worksheets(data: bytes) -> Iterator[tuple[str, bool, list[Line]]]:
    """Each sheet's name, whether it is hidden, and its rows that are not blank."""
    return (sheet[:3] for sheet in marked_worksheets(data, Allowance()))


def marked_worksheets(
    data: bytes, allowance: Allowance
) -> Iterator[tuple[str, bool, list[Line], Markings]]:
    """As `worksheets`, with each one's markings."""
    from openpyxl import load_workbook  # It takes long to import.

    from uitn.sheets.worksheet import Reader

    with _reading():
        found = survey(open_zip(data), allowance)
        book = load_workbook(
            io.BytesIO(data), read_only=True, keep_links=False, rich_text=found.has_struck_words
        )
    for sheet in book.worksheets:
        with _reading(), sheet._get_source() as source:
            reader = Reader(sheet, source, found)
            lines = list(reader.lines(allowance))
        yield sheet.title, sheet.sheet_state != "visible", lines, reader.markings
