"""Small files to attach as source documents."""

from io import BytesIO

from PIL import Image
from reportlab.pdfgen.canvas import Canvas

from uitn.audit.trail import Act
from uitn.records import kept_files
from uitn.sources import attaching
from uitn.sources.opening import Scan


def pdf(pages=2, **options):
    canvas = Canvas(file := BytesIO(), invariant=True, **options)
    for number in range(1, pages + 1):
        canvas.drawString(72, 720, f"Synthetic page {number}")
        canvas.showPage()
    canvas.save()
    return file.getvalue()


def picture(format="PNG", size=(60, 40), mode="RGB", color="gray", **options):
    Image.new(mode, size, color).save(file := BytesIO(), format, **options)
    return file.getvalue()


def attached(user, record, content=None, participant=None, spec=None):
    """A drawn document of one page, made without the child process."""
    content = content or picture("JPEG")
    whose = (record.participant, record.spec) if record else (participant, spec)
    new = attaching.attach(Act(user), *whose, record, [Scan(BytesIO(content), "JPEG", 1)])
    for document in new:
        attaching.note_drawn(Act(None), document.pk, [kept_files.keep(BytesIO(content))])
    return new[0] if new else None
