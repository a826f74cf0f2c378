"""Made-up scans for a few short forms, which say on every page that they are made up."""

import tempfile
from datetime import date, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

from django.db.models import Exists, OuterRef

from uitn.audit.trail import Act
from uitn.crf.dates import show_date
from uitn.crf.items import Item
from uitn.demo.network import VIA, Network
from uitn.records import kept_files, storage
from uitn.records.models import Record
from uitn.records.states import Status
from uitn.sources import attaching, drawing
from uitn.sources.opening import Scan

_FORMS, _LINES, _LABEL_LENGTH = 3, 26, 56
_INK, _PRINT, _STAMP = "#1d3f91", "#222222", "#a8201a"


def _written(item: Item, value: Any) -> str:
    return show_date(value) if isinstance(value, date) else str(item.canonical(value))


def _lines(record: Record) -> list[tuple[str, str]]:
    return [
        (f"{item.number}  {item.label}", _written(item, row.stored[item.name]))
        for row in storage.load(record).walk()
        for item in row.group.items
        if row.stored.get(item.name) is not None
    ]


def _paper(record: Record) -> bytes:
    from reportlab.pdfgen.canvas import Canvas

    file, lines = BytesIO(), _lines(record)
    canvas = Canvas(file, (612, 792), invariant=True)

    def write(x: int, y: int, text: str, font: str, size: int, color: str) -> None:
        canvas.setFont(font, size)
        canvas.setFillColor(color)
        canvas.drawString(x, y, text)

    for start in range(0, len(lines), _LINES):
        write(
            36, 750, "SYNTHETIC: made by the demo, of no real person", "Helvetica-Bold", 20, _STAMP
        )
        write(36, 718, f"{record.form}  {record.spec.title}", "Helvetica-Bold", 17, _PRINT)
        for place, (label, value) in enumerate(lines[start : start + _LINES]):
            y = 682 - 25 * place
            cut = label if len(label) <= _LABEL_LENGTH else f"{label[:_LABEL_LENGTH]}…"
            write(36, y, cut, "Helvetica", 13, _PRINT)
            write(410, y, value, "Times-Italic", 18 if len(value) < 22 else 7, _INK)
            canvas.line(404, y - 4, 580, y - 4)
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def _attach(record: Record, at: datetime) -> None:
    """The file is our own, so it needs no process of its own, and no worker."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scan.pdf")
        path.write_bytes(_paper(record))
        count = drawing.count_pages(path)
        scan = Scan(BytesIO(path.read_bytes()), "PDF", count)
        act = Act(record.created_by, via=VIA, at=at)
        (document,) = attaching.attach(act, record.participant, record.spec, record, [scan])
        images = drawing.draw_pages(path, range(1, count + 1))
        digests = [kept_files.keep(BytesIO(image)) for image in images]
    attaching.note_drawn(Act(None, via=VIA, at=at), document.pk, digests)


def attach_some(study: Network, at: datetime) -> None:
    """At the first site: to the form that waits for its second entry, then to queried ones."""
    forms = Record.objects.filter(participant__site=study.teams[0].site, status=Status.COMPLETE)
    short = forms.filter(measures={}).annotate(
        blind=Exists(forms.filter(pk=OuterRef("pk"), blindfold__isnull=False)),
        queried=Exists(forms.filter(pk=OuterRef("pk"), queries__isnull=False)),
    )
    for record in short.order_by("-blind", "-queried", "-created_at")[:_FORMS]:
        _attach(record, at)
