"""Backups in the trail. Each entry follows its backup, so it is only in the next one."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.backups.archive import Manifest

_SUBJECT = "backup"
_ID_LENGTH = 32


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def log(path: Path, manifest: Manifest, encrypted_to: Sequence[str]) -> None:
    digest, name = _sha256(path), path.name.encode(errors="replace").decode()
    values = {
        "rows": sum(manifest.rows.values()),
        "sha256": digest,
        "encrypted_to": ", ".join(encrypted_to) or "Not encrypted",
    }
    subject = trail.Subject(_SUBJECT, digest[:_ID_LENGTH], name)
    act = trail.Act(None, via="command")
    trail.append(act, "backed up", subject, trail.changes_between({}, values))


def lists(path: Path) -> bool:
    digest = _sha256(path)[:_ID_LENGTH]
    return TrailEntry.objects.filter(subject=_SUBJECT, subject_id=digest).exists()
