"""Source documents in the trail: under their form, so that they are seen by whoever sees it."""

import hashlib
from collections.abc import Mapping
from typing import Any

from uitn.audit import trail
from uitn.records.verifiable import deed
from uitn.sources.models import SourceDocument

OF_FORM, WAITING = "source document", "waiting source document"


def described(document: SourceDocument) -> dict[str, Any]:
    """All that the trail follows of it. One form has several, so each key names its document."""
    images = " ".join(f"{page.number}:{page.digest}" for page in document.pages.all())
    withdrawal = document.withdrawn_by_id, document.withdrawn_at, document.withdrawn_because
    values = {
        "file": f"{document.format} for {document.form}, SHA-256 {document.digest}",
        "pages": document.page_count,
        "attached by": deed(document.attached_by_id, document.attached_at),
        "images": images and hashlib.sha256(images.encode()).hexdigest(),
        "fault": document.fault,
        "withdrawn by": any(withdrawal) and deed(*withdrawal),
    }
    return {f"{document}, {key}": value for key, value in values.items() if value}


def log(
    act: trail.Act,
    action: str,
    document: SourceDocument,
    before: Mapping[str, Any],
    after: Mapping[str, Any],
) -> None:
    her, record = document.participant, document.record
    name = f"{document} for {document.form} of {her.study_id}"
    kind, owner = (OF_FORM, record.pk) if record else (WAITING, her.pk)
    subject = trail.Subject(kind, owner, name, her.pk)
    trail.append(act, action, subject, trail.changes_between(before, after))
