"""Files kept for good in the study's storage, each named by the SHA-256 of its bytes.

A package stores the digest that `keep` gives in a column, and registers that column. `uitn verify`
then checks its files, and backups carry them.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import FileSystemStorage, Storage, storages
from django.db.models import Model

_BLOCK = 1 << 20
_AT_ONCE = 500
_MISSING = "is missing"


class StudyFolder(FileSystemStorage):
    """A folder for its owner alone, in which a file gets its name once it is all on the disk."""

    @property
    def location(self) -> str:
        return str(Path(settings.FILES_DIR or settings.DATA_DIR / "files").absolute())

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name  # The same name means the same bytes.

    def _save(self, name: str, content: IO[bytes]) -> str:
        path = Path(self.path(name))
        for folder in (Path(self.location), path.parent):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".partial", ".", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                shutil.copyfileobj(content, file, _BLOCK)
                file.flush()
                os.fsync(handle)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        with suppress(OSError):  # Not every file system can sync a folder.
            handle = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(handle)
            finally:
                os.close(handle)
        return name


@dataclass(frozen=True)
class _Holder:
    model: type[Model]
    field: str


_holders: list[_Holder] = []


def register(model: type[Model], field: str) -> None:
    """Call in `AppConfig.ready`. The field holds a digest, or is empty."""
    _holders.append(_Holder(model, field))


def _storage() -> Storage:
    return storages["kept_files"]


def _name(digest: str) -> str:
    return f"{digest[:2]}/{digest}"


def digest_of(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(_BLOCK):
        digest.update(block)
    file.seek(0)
    return digest.hexdigest()


def opened(digest: str) -> "File[Any]":
    return _storage().open(_name(digest), "rb")


def exists(digest: str) -> bool:
    return _storage().exists(_name(digest))


def flaw(digest: str) -> str:
    """What is wrong with a kept file, to follow its name in a sentence; or nothing."""
    if len(digest) != hashlib.sha256().digest_size * 2 or not digest.isalnum():
        return "has no hash for a name"
    try:
        with opened(digest) as file:
            return "" if digest_of(file) == digest else "was changed"
    except FileNotFoundError:
        return _MISSING
    except OSError as cause:
        return f"cannot be read ({cause.strerror})"


def keep(file: IO[bytes]) -> str:
    """Call before the transaction that stores the digest. It mends a damaged copy."""
    digest = digest_of(file)
    if found := flaw(digest):
        if found != _MISSING:
            take_back(digest)
        _storage().save(_name(digest), File(file))
    return digest


def take_back(digest: str) -> None:
    """Only for a file that is damaged, or that a failed restore brought."""
    _storage().delete(_name(digest))


def every_file(columns: Mapping[str, Collection[str]] | None = None) -> Iterator[tuple[str, str]]:
    """Each digest, and what holds it. Given `columns` by table, it reads no others."""
    for holder in _holders:
        meta, field = holder.model._meta, holder.field
        if columns is not None and field not in columns.get(meta.db_table, ()):
            continue
        rows, last = holder.model._base_manager.order_by(field), ""
        digests = rows.values_list(field, flat=True).distinct()
        while batch := list(digests.filter(**{f"{field}__gt": last})[:_AT_ONCE]):
            yield from ((digest, str(meta.verbose_name)) for digest in batch)
            last = batch[-1]
