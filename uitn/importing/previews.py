"""Keep what a user was shown, until she commits it, discards it or lets it expire."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from uitn.audit import trail
from uitn.crf.files import UnreadableFile
from uitn.database import waits
from uitn.importing import reading
from uitn.importing.lines import Line, file_order
from uitn.importing.models import Preview, ShownLine, Upload
from uitn.importing.planning import Plan
from uitn.importing.sources import Fault, Place, Sources
from uitn.records.visibility import visible_records
from uitn.registry.models import Account
from uitn.sheets.limits import ON_THE_PAGE, Allowance
from uitn.sheets.opening import files_in

KEPT_FOR = timedelta(hours=24)
_MOST_MESSAGES = 200
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def storable(text: object) -> str:
    """Messages quote what a file holds, which PostgreSQL may not take."""
    return _UNSTORABLE.sub("\ufffd", str(text))


def _messages(found: Sequence[Fault]) -> list[list[str]]:
    listed = [[storable(each.place), storable(each.message)] for each in found[:_MOST_MESSAGES]]
    more = len(found) - len(listed)
    return listed + [["", f"There are {more:,} more."]] * bool(more)


def _shown(line: Line) -> dict[str, Any]:
    return {
        "subject": storable(line.subject),
        "place": storable(line.place),
        "alterations": [list(map(storable, each)) for each in line.alterations],
        "faults": _messages(sorted(line.faults, key=lambda fault: file_order(fault.place))),
        "read": [list(map(storable, each)) for each in line.values],
        "erased": line.erased,
        "notes": _messages(line.notes),
    }


def previews_of(user: Account) -> QuerySet[Preview]:
    return Preview.objects.filter(user=user, made_at__gt=timezone.now() - KEPT_FOR)


def keep(preview: Preview, plan: Plan, uploads: Iterable[Upload] = ()) -> None:
    """Store a preview with this plan's lines, in place of any that it had."""
    preview.made_at = timezone.now()
    preview.summary = {
        "counts": plan.counts,
        "faults": _messages(plan.faults),
        "notes": _messages(plan.notes),
        "needs_reason": plan.needs_reason,
        "erased": plan.erased,
        "moves_study": plan.moves_study,
    }
    lines = [
        ShownLine(
            preview=preview,
            outcome=line.outcome,
            mark=line.mark,
            record_id=line.record_id,
            shown=_shown(line),
        )
        for line in plan.in_file_order
    ]
    with waits.long_work(), trail.writing():
        Preview.objects.filter(made_at__lte=preview.made_at - KEPT_FOR).delete()
        preview.save()
        preview.lines.all().delete()
        ShownLine.objects.bulk_create(lines, batch_size=500)
        for upload in uploads:
            upload.preview = preview
            upload.save()


def marks(preview: Preview) -> set[str]:
    return set(preview.lines.values_list("mark", flat=True))


def visible_lines(preview: Preview) -> QuerySet[ShownLine]:
    """Not those of a form that has been hidden from her since."""
    visible = visible_records(preview.user).values("pk")
    return preview.lines.filter(Q(record_id=None) | Q(record_id__in=visible))


def sources_of(uploads: Sequence[Upload]) -> Sources:
    files = []
    for upload in uploads:
        try:
            files += files_in(upload.name, io.BytesIO(upload.content))
        except UnreadableFile as cause:
            return Sources(faults=[Fault(Place(upload.name), f"It {cause}")])
    # Several are read as a folder is, so that all of an export's files can be chosen at once.
    alone, allowance = len(uploads) == 1, Allowance(ON_THE_PAGE)
    return reading.read([replace(f, alone=f.alone and alone, allowance=allowance) for f in files])


def reason_for(preview: Preview, given: str) -> str:
    """As the trail will have it."""
    return (
        f"{given.strip()} (import of {preview.name})"
        if given.strip()
        else f"Import of {preview.name}."
    )
