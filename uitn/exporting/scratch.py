"""The folder in which an export is made, and the clearing of those that a killed one left."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

_PREFIX = "uitn-export-"
_PREFIX_INSIDE = ".unfinished-"
_DAY_SECONDS = 86_400


@contextmanager
def _held(folder: Path, *, wait: bool) -> Iterator[None]:
    """Raises `OSError` if an export holds it. The system lets go when a process dies."""
    if sys.platform == "win32":  # It cannot lock a folder, so age must tell.
        if not wait and time.time() - folder.stat().st_mtime < _DAY_SECONDS:
            raise BlockingIOError
        yield
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            yield
        finally:
            os.close(descriptor)


def clear_abandoned(inside: Path | None = None) -> None:
    """In the system's temporary folder, unless another is given. A running export is left alone."""
    place, prefix = (inside, _PREFIX_INSIDE) if inside else (Path(gettempdir()), _PREFIX)
    for folder in place.glob(f"{prefix}*"):
        with suppress(OSError), _held(folder, wait=False):
            # An empty one holds no data, and may be that of an export about to take its lock.
            if inside or any(folder.iterdir()):
                shutil.rmtree(folder)


@contextmanager
def scratch_folder(inside: Path | None = None) -> Iterator[Path]:
    clear_abandoned()
    prefix = _PREFIX_INSIDE if inside else _PREFIX
    with TemporaryDirectory(prefix=prefix, dir=inside) as name, ExitStack() as holding:
        with suppress(OSError):  # Where it cannot be locked, nothing clears it either.
            holding.enter_context(_held(Path(name), wait=True))
        yield Path(name)
