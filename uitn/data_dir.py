"""Where a study's files live, and the secrets that are made there on first use."""

import os
import secrets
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


@cache
def secret_in(path: Path) -> str:
    """The secret kept in a file that only its owner can read. The first caller makes it."""
    if not path.exists():
        draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(48), encoding="ascii")
        with suppress(FileExistsError):
            os.link(draft, path)  # Whole or not at all, even if two processes start together.
        draft.unlink()
    return path.read_text(encoding="ascii").strip()
