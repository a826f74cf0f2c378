"""Look into a PDF, JPEG or PNG, and draw its pages.

For an upload, `opening` runs this file as a process of its own, so it imports nothing of ours.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

MEGABYTE = 1024 * 1024
MOST_PAGES, MOST_MEGAPIXELS, _MOST_MEMORY_MEGABYTES = 40, 50, 768
_LONG_SIDE = 2200  # pixels: a letter page at 200 to the inch
_SIGNATURES = {b"%PDF-": "PDF", b"\xff\xd8\xff": "JPEG", b"\x89PNG\r\n\x1a\n": "PNG"}
_DAMAGED = "is damaged or cut short. Scan it again."
_ENCRYPTED = "is encrypted. Save a copy without a password, or scan it again."
TOO_COSTLY = "takes too much memory or time to open. Scan it again at 300 dpi or less."


class Unusable(Exception):
    """Its words follow the file's name in a sentence."""


def format_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(8)
    for signature, name in _SIGNATURES.items():
        if start.startswith(signature):
            return name
    raise Unusable("is not a PDF, JPEG or PNG file." if start else "is empty.")


def _check_pixels(width: int, height: int) -> None:
    if width * height > MOST_MEGAPIXELS * 1_000_000:
        raise Unusable(
            f"has a picture of {width:,} by {height:,} pixels, and the limit is"
            f" {MOST_MEGAPIXELS} million in all. Scan it again at 300 dpi or less."
        )


@contextmanager
def _pdf(path: Path) -> Iterator[Any]:
    import pypdfium2

    # PDFium would show what it can of a file that is cut short, and say nothing.
    if b"%%EOF" not in path.read_bytes().rstrip(b"\0")[-2048:]:
        raise Unusable(_DAMAGED)
    try:
        pdf = pypdfium2.PdfDocument(path)
    except pypdfium2.PdfiumError as cause:
        locked = (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
        raise Unusable(_ENCRYPTED if cause.err_code in locked else _DAMAGED) from None
    try:
        if pypdfium2.raw.FPDF_GetSecurityHandlerRevision(pdf) != -1:
            raise Unusable(_ENCRYPTED)
        pdf.init_forms()
        yield pdf
    finally:
        pdf.close()


def _photograph(path: Path) -> Any:
    from PIL import Image, ImageOps

    Image.MAX_IMAGE_PIXELS = None  # Our own limit is lower, and names the size.
    with Image.open(path, formats=("JPEG", "PNG")) as opened:
        _check_pixels(*opened.size)
        opened.draft(None, (_LONG_SIDE, _LONG_SIDE))
        image = ImageOps.exif_transpose(opened)
    if image.mode.startswith("I"):  # Converting 16 bits would turn all but black to white.
        image = image.point(lambda level: level / 256).convert("L")
    return image


def count_pages(path: Path) -> int:
    """Of a file that is sound, and within the limits."""
    if format_of(path) != "PDF":
        _photograph(path)
        return 1
    from pypdfium2.raw import FPDF_PAGEOBJ_IMAGE

    with _pdf(path) as pdf:
        if len(pdf) > MOST_PAGES:
            raise Unusable(f"has {len(pdf):,} pages, and the limit is {MOST_PAGES}. Split it.")
        for page in pdf:
            for picture in page.get_objects([FPDF_PAGEOBJ_IMAGE]):
                _check_pixels(*picture.get_px_size())
            page.close()
        return len(pdf)


def _as_jpeg(image: Any) -> bytes:
    """Only the pixels are copied, onto white, so no metadata comes along."""
    from PIL import Image

    image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    image.thumbnail((_LONG_SIDE, _LONG_SIDE))
    paper, file = Image.new("RGB", image.size, "white"), BytesIO()
    paper.paste(image, mask=image if image.mode == "RGBA" else None)
    paper.save(file, "JPEG", quality=80)
    return file.getvalue()


def draw_pages(path: Path, numbers: Sequence[int]) -> Iterator[bytes]:
    if format_of(path) != "PDF":
        yield _as_jpeg(_photograph(path))
        return
    with _pdf(path) as pdf:
        for number in numbers:
            page = pdf[number - 1]
            yield _as_jpeg(page.render(scale=_LONG_SIDE / max(page.get_size())).to_pil())
            page.close()


def _cap(seconds: int) -> None:
    """The cap on CPU time holds even if the server, which keeps the clock, is killed."""
    if sys.platform == "win32":
        return
    import resource

    for limit, most in (
        (resource.RLIMIT_AS, _MOST_MEMORY_MEGABYTES * MEGABYTE),
        (resource.RLIMIT_CPU, seconds),
        (resource.RLIMIT_FSIZE, 32 * MEGABYTE),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError):  # It is lower already, or macOS does not have it.
            resource.setrlimit(limit, (most, most))


def _answer(path: Path, numbers: list[int]) -> dict[str, object]:
    try:
        if not numbers:
            return {"pages": count_pages(path)}
        for number, image in zip(numbers, draw_pages(path, numbers), strict=True):
            path.with_name(str(number)).write_bytes(image)
    except Unusable as cause:
        return {"fault": str(cause)}
    except MemoryError:
        return {"fault": TOO_COSTLY}
    except ImportError:
        raise
    except Exception as cause:  # Decoders raise errors of every type.
        if isinstance(cause, OSError) and cause.errno:
            raise  # It is the disk, not the file.
        return {"fault": _DAMAGED}
    return {}


if __name__ == "__main__":
    _cap(int(sys.argv[1]))
    json.dump(_answer(Path(sys.argv[2]), list(map(int, sys.argv[3:]))), sys.stdout)
