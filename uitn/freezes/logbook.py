"""A freeze in the trail, and as `uitn verify` compares it."""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC
from typing import Any

from uitn.audit import trail
from uitn.freezes.models import Freeze
from uitn.records.history import Cells
from uitn.records.verifiable import Kind, plain

_SUBJECT = "freeze"


def _described(freeze: Freeze) -> dict[str, Any]:
    holds = json.dumps(freeze.holds, sort_keys=True).encode()
    return {
        "name": freeze.name,
        "found_as": freeze.folded_name,
        "trial": freeze.trial or None,
        "site_id": freeze.site_id,
        "made_at": freeze.at.astimezone(UTC).isoformat(),
        "made_by_id": freeze.made_by_id,
        "trail_head": freeze.trail_head,
        "participant_count": freeze.participant_count,
        "form_count": freeze.form_count,
        "holds": hashlib.sha256(holds).hexdigest(),
        **{str(file): f"{file.digest}, {file.size} bytes" for file in freeze.files.order_by("pk")},
    }


def log(act: trail.Act, freeze: Freeze) -> None:
    subject = trail.Subject(_SUBJECT, freeze.pk, f"Freeze {freeze.name}")
    trail.append(act, "frozen", subject, trail.changes_between({}, _described(freeze)))


class Freezes(Kind):
    plural, subject, model = "freezes", _SUBJECT, Freeze

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        return {each.pk: plain(_described(each)) for each in self.rows().filter(pk__in=pks)}
