"""The study's kept files in a backup: one tar stream, since a zip remembers each of its members."""

import shutil
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain

from django.conf import settings

from uitn.backups.archive import Archive, damaged
from uitn.records import kept_files

_MEMBER = "files/kept.tar"
_BLOCK = 1 << 20


def _in_tar(digest: str) -> Iterator[bytes]:
    with kept_files.opened(digest) as file:
        header = tarfile.TarInfo(digest)
        header.size, header.mode = file.size, 0o600
        yield header.tobuf()
        yield from file.chunks(_BLOCK)
        yield bytes(-header.size % tarfile.BLOCKSIZE)


def add(backup: Archive, warn: Callable[[str], object]) -> None:
    """After the tables. A lost file must not keep the rest of the study from being saved."""
    files = kept_files.every_file(backup.manifest.columns)
    if (first := next(files, None)) is None:
        return

    def chunks() -> Iterator[bytes]:
        for digest, holder in chain([first], files):
            if flaw := kept_files.flaw(digest):
                warn(
                    f"The file {digest} of a {holder} {flaw}, so this backup lacks it."
                    " Keep an older backup that has it."
                )
            else:
                yield from _in_tar(digest)
        yield bytes(2 * tarfile.BLOCKSIZE)

    backup.add(_MEMBER, chunks(), compressed=False)


def restore(backup: Archive, undo: ExitStack) -> None:
    if _MEMBER not in backup.manifest.sha256:
        return
    try:
        with backup.members.open(_MEMBER) as member, tarfile.open(None, "r|", member) as tar:
            while header := tar.next():
                with tempfile.TemporaryFile(dir=settings.DATA_DIR) as file:
                    if content := header.isfile() and tar.extractfile(header):
                        shutil.copyfileobj(content, file, _BLOCK)
                    if kept_files.digest_of(file) != header.name:
                        raise damaged(f"a file in {_MEMBER} does not match its name")
                    if not kept_files.exists(header.name):
                        undo.callback(kept_files.take_back, header.name)
                    kept_files.keep(file)
    except tarfile.TarError:
        raise damaged(f"{_MEMBER} is unreadable") from None
