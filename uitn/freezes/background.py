"""Freezing, and a long comparison, as jobs."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from django.urls import reverse

from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.freezes import cuts, files, making, showing, visibility
from uitn.freezes.changes import Change, Comparison
from uitn.jobs import files as job_files
from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.registry.models import Account, Site


def _reporting(doing: str, progress: Progress) -> Callable[[str, int], None]:
    done = Counter[str]()

    def report(what: str, count: int) -> None:
        done[what] += count
        progress(f"{doing} {what}" + (f": {done[what]:,}" if done[what] else ""))

    return report


@job("freeze", "Freeze", if_stopped="No freeze was made.")
def freeze(asked: Job, progress: Progress) -> Result:
    progress("Getting ready")
    chosen = asked.arguments
    site = Site.objects.get(pk=chosen["site"]) if chosen["site"] else None
    made = making.make(
        Act(asked.user),
        chosen["name"],
        chosen["trial"],
        site,
        chosen["formats"],
        _reporting("Writing", progress),
    )
    said = f"{counted(made.form_count, 'form')} of {counted(made.participant_count, 'participant')}"
    return Result(f"The freeze is made. It holds {said}.", link=made.get_absolute_url())


def _still_sees(user: Account, compared: Job) -> bool:
    return not any(visibility.out_of_sight(user, each) for each in compared.covers.values())


@job("changes", "Changes since a freeze", may_see=_still_sees)
def compare(asked: Job, progress: Progress) -> Result:
    progress("Getting ready")
    user, names = asked.user, asked.arguments
    since = visibility.named(names["since"], user)
    until = visibility.named(names["until"], user) if names["until"] else None
    comparison = Comparison(user, since, until)
    covers: dict[str, Any] = {"since": since.holds}
    # Noted on both sides of the snapshot, so that nothing in the file is missed.
    covers["until"] = until.holds if until else cuts.holds(comparison.selection)
    file = showing.as_file(comparison.changes(_reporting("Comparing", progress)))
    if until is None:
        covers["after"] = cuts.holds(comparison.selection)
    return Result(
        "The list of changes is ready.",
        link=reverse("changes", query={**names, "job": str(asked.pk)}),
        file=(f"changes-since-{files.file_name(since)}.jsonl", file),
        covers=covers,
    )


def changes_of(compared: Job) -> Iterator[Change]:
    rest = b""
    for piece in job_files.read(compared):
        *lines, rest = (rest + piece).split(b"\n")
        yield from map(json.loads, lines)
