"""An archive, and a batch of printouts that is too large to wait for."""

from io import BytesIO
from typing import Any

from django.db.models import Q, QuerySet

from uitn.casebooks import batches
from uitn.casebooks.archive import Archive
from uitn.crf.rules import counted
from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.records.visibility import visible_participants, visible_records
from uitn.registry.models import Account, Site
from uitn.sources.models import SourceDocument
from uitn.sources.visibility import visible_documents


def _keys(rows: QuerySet[Any]) -> set[str]:
    return set(map(str, rows.values_list("pk", flat=True)))


def _shown_documents(user: Account) -> QuerySet[SourceDocument]:
    return visible_documents(user).filter(withdrawn_at=None)


def _sees_all(user: Account, done: Job) -> bool:
    """Not after a transfer, a moved form, a withdrawn scan or a second entry given to her since."""
    seen = {
        "participants": visible_participants(user),
        "forms": visible_records(user),
        "documents": _shown_documents(user),
    }
    return all(set(keys) <= _keys(seen[name]) for name, keys in done.covers.items())


@job("archive", "Site archive", may_see=_sees_all)
def archive(asked: Job, progress: Progress) -> Result:
    assert asked.user is not None
    chosen = asked.arguments
    site = Site.objects.get(pk=chosen["site"])
    made = Archive(asked.user, site, chosen["trial"], chosen["paper"], progress)
    people = made.selection.participants()
    held = {
        "participants": people,
        "forms": visible_records(asked.user).filter(participant__in=people),
        "documents": _shown_documents(asked.user).filter(
            Q(record__participant__in=people) | Q(waiting_under__in=people)
        ),
    }
    # Noted on both sides of the snapshot, so that nothing in the file is missed.
    before = {name: _keys(rows) for name, rows in held.items()}
    file = made.zipped("screen")
    covers = {name: sorted(before[name] | _keys(rows)) for name, rows in held.items()}
    return Result(f"{made.outcome} Unpack it and open index.html.", file=file, covers=covers)


@job("printouts", "Printing", may_see=_sees_all)
def printouts(asked: Job, progress: Progress) -> Result:
    assert asked.user is not None
    what, people = asked.arguments["what"], batches.chosen(asked.user, **asked.arguments)
    content = batches.draw(what, people, lambda done: progress("Participants", done, len(people)))
    return Result(
        f"The PDF for {counted(len(people), 'participant')} is ready.",
        file=(f"{what}.pdf", BytesIO(content)),
        covers={"participants": [str(her.pk) for her in people]},
    )
