"""`manifest.json`: when a folder of files was made, of what, and each file's SHA-256."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from uitn.audit.chain import Head
from uitn.records.kept_files import digest_of

NAME = "manifest.json"


def write(
    folder: Path,
    *,
    kind: str,
    at: datetime | None,
    head: Head | None,
    filters: Mapping[str, Any],
    **more: Any,
) -> dict[str, str]:
    """Call it last: it lists every other file under the folder, and returns that list.

    `head` is `trail.head()`, read in the snapshot that the files are of. Plain values in `more`
    are written as they are.
    """
    files = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path != folder / NAME:
            with path.open("rb") as file:
                files[path.relative_to(folder).as_posix()] = digest_of(file)
    said = {
        "kind": kind,
        "made_at": at and at.astimezone(UTC).isoformat(timespec="seconds"),
        "release": version("uitn-dms"),
        "trail_head": head and str(head),
        "filters": dict(filters),
        **more,
        "files": files,
    }
    text = json.dumps(said, ensure_ascii=False, indent=2)
    (folder / NAME).write_text(text + "\n", encoding="utf-8", newline="")
    return files
