"""What a check would flag on the stored forms. It writes nothing."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from tempfile import TemporaryFile
from typing import IO, Any

from django.db.models import QuerySet
from django.utils import timezone

from uitn.audit import trail
from uitn.checks.definitions import Definition
from uitn.checks.language.frames import Frame
from uitn.checks.language.messages import shown_at
from uitn.checks.language.rules import Compiled
from uitn.crf.rules import Context, OtherForm
from uitn.jobs.declaring import Progress
from uitn.records import storage
from uitn.records.models import Record
from uitn.records.states import FINISHED, Status
from uitn.records.visibility import hidden_records, visible_records
from uitn.registry.models import Account
from uitn.sheets.guard import inert
from uitn.web.spreadsheet import BYTE_ORDER_MARK

_ROWS_SHOWN, _AT_ONCE = 100, 100
_HEADINGS = ("Participant", "Site", "Form", "Form id", "Form status", "Item")


def forms_to_try(user: Account, check: Compiled) -> QuerySet[Record]:
    """Not where the check would read a form that she is to key blind."""
    blind = hidden_records(user).filter(form__in=check.other_forms).values("participant")
    live = visible_records(user).filter(form=check.scope.spec.code).exclude(status=Status.VOIDED)
    return live.exclude(participant__in=blind)


def _frames(user: Account, check: Compiled, pks: Sequence[Any]) -> Iterator[tuple[Record, Frame]]:
    chosen = visible_records(user).select_related("participant__site").in_bulk(pks)
    others: dict[int, list[Record]] = defaultdict(list)
    if check.other_forms:
        hers = visible_records(user).filter(
            participant__in={each.participant_id for each in chosen.values()},
            form__in=check.other_forms,
            status__in=FINISHED,
        )
        for other in hers.order_by("created_at", "id"):
            others[other.participant_id].append(other)
    read = storage.load_all({*chosen.values(), *(r for each in others.values() for r in each)})
    today = timezone.localdate()
    for record in (chosen[pk] for pk in pks):
        beside = (each for each in others[record.participant_id] if each != record)
        forms = [OtherForm(each.form, read[each.pk].answers, complete=True) for each in beside]
        context = Context(today, record.participant.facts, others=forms)
        yield record, Frame(read[record.pk].answers, context)


class _Trial:
    def __init__(self, definition: Definition, file: IO[str]) -> None:
        self.check, self.has_message = definition.compiled(), bool(definition.message)
        self.headings = [*self.check.condition.read, *["Message"] * self.has_message]
        self.forms, self.flagged, self.findings = Counter[str](), Counter[str](), Counter[str]()
        self.rows: list[dict[str, Any]] = []
        self.writer = csv.writer(file)
        self.writer.writerow(map(inert, [*_HEADINGS, *self.headings]))

    def add(self, record: Record, frame: Frame) -> None:
        check, her, level = self.check, record.participant, self.check.scope.level
        places, site = check.places(frame), str(her.site)
        self.forms[site] += 1
        if not places:
            return
        self.flagged[site] += 1
        self.findings[site] += len(places)
        columns = [shown_at(term, frame, level, places) for term in check.condition.read.values()]
        columns += [check.message.texts(frame, level, places)] * self.has_message
        for at, *values in zip(places, *columns, strict=True):
            row = frame.rows(level)[at]
            path = row.prefix + check.member.key
            about = (her.study_id, her.site.code, record.form, record.pk, record.status, path)
            self.writer.writerow(map(inert, [*about, *values]))
            if len(self.rows) < _ROWS_SHOWN:
                link = f"{record.get_absolute_url()}#item-{path}"
                shown = {"study_id": her.study_id, "status": record.status, "values": values}
                self.rows.append(shown | {"link": link, "place": row.place(check.member.key)})

    def outcome(self) -> dict[str, Any]:
        counts = (self.forms, self.flagged, self.findings)
        return {
            "sites": [[site, *(each[site] for each in counts)] for site in sorted(self.forms)],
            "forms": self.forms.total(),
            "flagged": self.flagged.total(),
            "findings": self.findings.total(),
            "headings": self.headings,
            "rows": self.rows,
        }


def hidden_from(user: Account) -> list[str]:
    return sorted(map(str, hidden_records(user).values_list("pk", flat=True)))


def try_check(
    user: Account, definition: Definition, progress: Progress | None = None
) -> tuple[dict[str, Any], IO[bytes]]:
    """The counts and the first rows, as plain values; and every row, as a CSV file."""
    file = io.TextIOWrapper(TemporaryFile(), "utf-8", newline="")  # noqa: SIM115 (it is handed on)
    file.write(BYTE_ORDER_MARK)
    trial = _Trial(definition, file)
    with trail.snapshot():
        forms = forms_to_try(user, trial.check).order_by("participant__study_id", "created_at")
        pks, hidden = list(forms.values_list("pk", flat=True)), hidden_from(user)
        for done in range(0, len(pks), _AT_ONCE):
            for record, frame in _frames(user, trial.check, pks[done : done + _AT_ONCE]):
                if progress:
                    progress("Trying it on stored forms", trial.forms.total(), len(pks))
                trial.add(record, frame)
    file.seek(0)
    return trial.outcome() | {"hidden": hidden}, file.detach()
