"""An export that is too large to wait for."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.jobs import queue
from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.records.visibility import hidden_records, visible_participants, visible_records
from uitn.registry.models import Account

MOST_AT_ONCE = 1_000  # forms, which the page exports before it answers


def _keys(rows: Any) -> set[str]:
    return set(map(str, rows.values_list("pk", flat=True)))


def _still_sees(user: Account, export: Job) -> bool:
    """Not after a transfer, a moved form or a second entry that she has been given since."""
    covers = {name: set(export.covers.get(name, ())) for name in ("participants", "forms", "blind")}
    blind = hidden_records(user).values_list("pk", "participant")
    return (
        covers["participants"] <= _keys(visible_participants(user))
        and covers["forms"] <= _keys(visible_records(user))
        # Eligibility can rest on a form that the export left out.
        and all(str(pk) in covers["blind"] for pk, of in blind if str(of) in covers["participants"])
    )


def _reporting(selection: Selection, progress: Progress) -> Callable[[str, int], None]:
    """Formats go either table by table, or form by form."""
    forms, rows = selection.records().count(), Counter[str]()
    tables = [table.name for table in selection.tables]

    def written(what: str, count: int) -> None:
        rows[what] += count
        if what in tables:
            doing = f"Wrote {rows[what]:,} rows of {what}. Tables"
            progress(doing, tables.index(what) + 1, len(tables))
        else:
            known = what == "forms" and rows[what] <= forms
            progress(f"Writing {what}", rows[what], forms if known else 0)

    return written


@job("export", "Export", may_see=_still_sees)
def _export(asked: Job, progress: Progress) -> Result:
    assert asked.user is not None
    progress("Getting ready")
    chosen = asked.arguments
    selection = Selection(asked.user, **chosen["selection"])
    # Noted on both sides of the snapshot, so that nothing in the file is missed.
    people, forms = _keys(selection.participants()), _keys(selection.records())
    blind = _keys(hidden_records(asked.user))
    reporting = replace(selection, progress=_reporting(selection, progress))
    file = formats.archive(reporting, chosen["format"], "screen", alone=chosen["alone"])
    covers = {
        "participants": sorted(people | _keys(selection.participants())),
        "forms": sorted(forms | _keys(selection.records())),
        "blind": sorted(blind & _keys(hidden_records(asked.user))),
    }
    return Result("The export is ready.", file=file, covers=covers)


def start(user: Account, selection: dict[str, Any], name: str, *, alone: bool) -> Job:
    """`selection` holds the arguments of a `Selection`."""
    title = f"{formats.FORMATS[name].label} export"
    return queue.start(_export, user, title, selection=selection, format=name, alone=alone)
