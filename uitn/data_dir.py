"""Where a study's files live, and the secrets that are made there on first use."""

import os
import secrets
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_data_path


def default_data_dir(name: str = "study") -> Path:
    return user_data_path("uitn", appauthor=False) / name


def data_dir() -> Path:
    folder = Path(os.environ.get("UITN_DATA_DIR") or default_data_dir()).expanduser().absolute()
    # A command that needs no database must work where nothing can be written.
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def _create(path: Path, secret: str) -> None:
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(secret.encode())
        file.flush()
        os.fsync(file)


@cache
def secret_in(path: Path) -> str:
    """The secret kept in a file that only its owner can read. The first caller makes it."""
    if not path.exists():
        draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
        _create(draft, secret := secrets.token_urlsafe(48))
        try:
            os.link(draft, path)  # Whole or not at all, even if two processes start together.
        except OSError:  # It is there by now, or the drive has no hard links, as with exFAT.
            with suppress(FileExistsError):
                _create(path, secret)
        finally:
            draft.unlink()
    if not path.stat().st_size:
        time.sleep(1)  # On such a drive, another process may be about to write it.
    return path.read_text(encoding="ascii").strip()
