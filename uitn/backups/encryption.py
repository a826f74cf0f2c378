"""The age format, as a stream: no more than a few blocks of a backup are ever in memory."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import pyrage

from uitn.backups.errors import BackupError

_HEADER = b"age-encryption.org/"
_SECRET = "AGE-SECRET-KEY-"
_LONGEST_KEY_FILE = 1 << 16


class _Watched:
    """pyrage may lose the failure of its last write, so it is kept here and raised afterwards."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: BaseException | None = None

    def write(self, data: bytes) -> int:
        try:
            return self._file.write(data)
        except BaseException as cause:
            self._failure = cause
            raise

    def flush(self) -> None:
        """The file's owner does that."""

    def __enter__(self) -> "_Watched":
        return self

    def __exit__(self, *_: object) -> None:
        if self._failure:
            raise self._failure


def is_encrypted(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(len(_HEADER)) == _HEADER


def _recipient(key: str) -> Any:
    try:
        return pyrage.x25519.Recipient.from_str(key.strip())
    except (pyrage.RecipientError, UnicodeError):
        # A secret one is not repeated, since this message may be logged.
        which = "A secret key" if _SECRET in key.upper() else repr(key)
        raise BackupError(
            f"{which} is not an age public key. Give the one that starts with age1, which"
            " `age-keygen -y KEYFILE` prints."
        ) from None


@contextmanager
def encrypting(file: IO[bytes], public_keys: Sequence[str]) -> Iterator[IO[bytes]]:
    """What is written to this reaches the file encrypted. pyrage only pulls, hence the pipe."""
    recipients = [_recipient(key) for key in public_keys]
    outlet, inlet = os.pipe()

    def encrypt() -> None:
        with os.fdopen(outlet, "rb") as plain, _Watched(file) as sink:
            pyrage.encrypt_io(plain, sink, recipients)

    with ThreadPoolExecutor(1) as pool:
        encrypted = pool.submit(encrypt)
        try:
            with os.fdopen(inlet, "wb") as plain:
                yield plain
        finally:
            encrypted.result()  # If it failed, that is why the pipe broke.


def _identities(path: Path) -> list[Any]:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        keys = [word for word in file.read(_LONGEST_KEY_FILE).split() if word.startswith(_SECRET)]
    try:
        if keys:
            return [pyrage.x25519.Identity.from_str(key) for key in keys]
    except pyrage.IdentityError:
        raise BackupError(f"The secret key in {path} is mistyped or cut short.") from None
    raise BackupError(f"{path} holds no age secret key, which is a line that starts {_SECRET}.")


def decrypt(file: IO[bytes], into: IO[bytes], identity: Path | None) -> None:
    if identity is None:
        raise BackupError("The backup is encrypted. Name its secret key with --identity KEYFILE.")
    identities = _identities(identity)
    file.seek(0)
    with _Watched(into) as sink:
        try:
            pyrage.decrypt_io(file, sink, identities)
        except (pyrage.DecryptError, OSError) as cause:
            raise BackupError(
                f"The backup cannot be decrypted: it is damaged, or {identity} is not its key"
                f" ({str(cause).strip()})."
            ) from None
