"""Open an upload in a process of its own, which may hang or crash without harm to ours."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from uitn.records.errors import Declined
from uitn.sources import drawing
from uitn.sources.drawing import MEGABYTE, Unusable

MOST_MEGABYTES = 30
_SECONDS_TO_LOOK, _SECONDS_TO_DRAW, _PAGES_AT_ONCE = 10, 60, 5
# What Python needs to start. The rest of the environment holds the study's secrets.
_PASSED_ON = ("PATH", "PYTHONPATH", "PYTHONHOME", "HOME", "LD_LIBRARY_PATH", "SYSTEMROOT")
_turns = threading.BoundedSemaphore(2)


@dataclass(frozen=True)
class Scan:
    """A file that has been looked into."""

    file: IO[bytes]
    format: str
    page_count: int


@contextmanager
def _copy_of(file: IO[bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="uitn-") as folder:
        path = Path(folder, "upload")
        file.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(file, copy)
        yield path


def _ask(path: Path, seconds: int, numbers: Sequence[int] = ()) -> dict[str, Any]:
    try:
        ended = subprocess.run(
            [sys.executable, "-P", drawing.__file__, *map(str, (seconds, path, *numbers))],
            env={name: os.environ[name] for name in _PASSED_ON if name in os.environ},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=seconds,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise Unusable(drawing.TOO_COSTLY) from None
    if ended.returncode == 1:  # Python's own, so the file is not to blame.
        raise OSError("The process that opens source documents failed.")
    if ended.returncode:
        raise Unusable(drawing.TOO_COSTLY)
    answer: dict[str, Any] = json.loads(ended.stdout)
    if "fault" in answer:
        raise Unusable(answer["fault"])
    return answer


def look_into(file: IO[bytes]) -> Scan:
    if file.seek(0, os.SEEK_END) > MOST_MEGABYTES * MEGABYTE:
        raise Unusable(f"is over the limit of {MOST_MEGABYTES} MB. Scan it at 300 dpi or less.")
    if not _turns.acquire(timeout=_SECONDS_TO_LOOK):
        raise Declined("The server is busy with other files. Try again in a minute.")
    try:
        with _copy_of(file) as path:
            return Scan(file, drawing.format_of(path), _ask(path, _SECONDS_TO_LOOK)["pages"])
    finally:
        _turns.release()


def images_of(file: IO[bytes], page_count: int) -> Iterator[bytes]:
    with _copy_of(file) as path:
        for start in range(0, page_count, _PAGES_AT_ONCE):
            numbers = range(1, page_count + 1)[start : start + _PAGES_AT_ONCE]
            _ask(path, _SECONDS_TO_DRAW, numbers)
            yield from (path.with_name(str(number)).read_bytes() for number in numbers)
