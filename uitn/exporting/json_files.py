"""JSON: a document a line, and all else that another installation needs to take the study over."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC
from pathlib import Path
from uuid import UUID, uuid4

from django.db.models import Exists, OuterRef, Q

from uitn.crf.findings import Severity
from uitn.crf.typed import Document
from uitn.exporting import checks_table, layout
from uitn.exporting.rows import batches
from uitn.exporting.selection import Selection
from uitn.records.locking import closure_of
from uitn.records.models import Attribution, FindingState, Record, StoredFinding
from uitn.records.seals import Lock, Scope
from uitn.records.states import Closure
from uitn.registry.models import Site, Staff
from uitn.study.carrying import carried

FORMS, PARTICIPANTS, STUDY = "forms.jsonl", "participants.jsonl", "study.json"
MEASURES = f"{layout.MEASURES}.jsonl"
FORMAT = "uitn-study-1"
_AT_ONCE = 50


def write(selection: Selection, folder: Path) -> None:
    people = _deidentified_participants if selection.deidentify else _participants
    _write_lines(folder / FORMS, _forms(selection))
    _write_lines(folder / PARTICIPANTS, people(selection))
    if any(spec.measures for spec in selection.specs):
        _write_lines(folder / MEASURES, _measures(selection))
    text = json.dumps(_study(selection), ensure_ascii=False, indent=2, default=str)
    (folder / STUDY).write_text(text + "\n", encoding="utf-8", newline="")


def _write_lines(path: Path, documents: Iterable[Document]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for document in documents:
            # In ASCII, since some readers also end a line at U+2028 or U+0085 inside a text.
            file.write(json.dumps(document) + "\n")


def _forms(selection: Selection) -> Iterator[Document]:
    for batch in batches(selection.documents(), _AT_ONCE):
        ids = [record.pk for record, _ in batch]
        staff, findings = _staff_of(ids), _findings_of(ids)
        for record, document in batch:
            about = _about(record)
            if not selection.deidentify:
                about["keyed_at"] = record.created_at.astimezone(UTC).isoformat()
                about |= {"staff": staff[record.pk], "findings": findings[record.pk]}
            yield document | {"record": about}


def _about(record: Record) -> Document:
    return {
        "id": str(record.pk),
        "version": record.version,
        "study_id": record.participant.study_id,
        "status": record.status,
        "verdict": record.eligibility or None,
        "wording": record.wording_id,
    }


def _staff_of(ids: list[UUID]) -> dict[UUID, dict[str, str]]:
    staff: dict[UUID, dict[str, str]] = defaultdict(dict)
    named = Attribution.objects.filter(record__in=ids).order_by("key")
    for record_id, key, person in named.values_list("record", "key", "staff"):
        staff[record_id][key] = str(person)
    return staff


def _findings_of(ids: list[UUID]) -> dict[UUID, list[Document]]:
    """Waivers, confirmations and open warnings. Any other finding follows from the values."""
    kept = Q(state=FindingState.ACCEPTED) | Q(state=FindingState.OPEN, severity=Severity.WARNING)
    found: dict[UUID, list[Document]] = defaultdict(list)
    for each in StoredFinding.objects.filter(kept, record__in=ids).order_by("rule", "row", "key"):
        carried = {name: getattr(each, name) for name in ("rule", "row", "key", "basis", "path")}
        carried["state"] = each.acceptance or "open"
        reason = {"reason": each.accepted_reason} if each.acceptance else {}
        found[each.record_id].append(carried | reason)
    return found


def _table(selection: Selection, name: str) -> Iterator[Document]:
    table = next(table for table in selection.tables if table.name == name)
    for row in selection.rows(table):
        yield {key: cell for key, cell in zip(table.names, row, strict=True) if cell is not None}


def _measures(selection: Selection) -> Iterator[Document]:
    table = next(table for table in selection.tables if table.name == layout.MEASURES)
    return (dict(zip(table.names, row, strict=True)) for row in selection.rows(table))


def _deidentified_participants(selection: Selection) -> Iterator[Document]:
    return _table(selection, layout.PARTICIPANTS.name)


def _participants(selection: Selection) -> Iterator[Document]:
    for batch in batches(_table(selection, layout.PARTICIPANTS.name), _AT_ONCE):
        ids = [row["study_id"] for row in batch]
        locked = Exists(Lock.objects.filter(participant=OuterRef("pk")))
        stored = selection.participants().annotate(locked=locked)
        people = stored.in_bulk(ids, field_name="study_id")
        marks: dict[str, dict[str, str]] = defaultdict(dict)
        found = selection.not_done().filter(participant__study_id__in=ids).order_by("form")
        for study_id, form, reason in found.values_list("participant__study_id", "form", "reason"):
            marks[study_id][form] = reason
        for row in batch:
            her = people[row["study_id"]]
            more = {"not_done": marks[her.study_id], "locked": her.locked}
            yield row | her.facts.as_data() | {key: value for key, value in more.items() if value}


def _study(selection: Selection) -> Document:
    study: Document = {"format": FORMAT, "id": uuid4(), "selection": selection.described()}
    study["wordings"] = {wording.digest: wording.forms for wording in selection.wordings}
    if checks := checks_table.rows(selection):
        study["checks"] = checks
    if selection.deidentify:
        return study
    study |= carried()
    covered = selection.covered_sites()
    named = Attribution.objects.filter(record__in=selection.records()).values("staff")
    staff = Staff.objects.order_by("initials", "name", "id")
    if covered.count() < Site.objects.count():
        staff = staff.filter(Q(sites__in=covered) | Q(pk__in=named)).distinct()
    # A staff member comes with all her sites, or importing her again would take some away.
    sites = Site.objects.filter(Q(pk__in=covered) | Q(staff__in=staff.order_by())).distinct()
    locks = Lock.objects.filter(Q(site=None) | Q(site__in=covered), participant=None)
    # The study's full lock is under "locked", where every release reads it.
    locks = locks.exclude(site=None, trial="", soft=False).order_by("pk")
    if listed := [each.scope.filters | {"state": each.closure.value} for each in locks]:
        study["locks"] = listed
    return study | {
        "locked": closure_of(Scope()) == Closure.LOCKED,
        "sites": list(sites.values("code", "name")),
        "staff": [_person(each) for each in staff.prefetch_related("sites", "certifications")],
    }


def _person(staff: Staff) -> Document:
    names = ("id", "skill", "first_day", "last_day", "withdrawn_from")
    held: list[Document] = [
        {name: value for name in names if (value := getattr(each, name))}
        for each in staff.certifications.all()
    ]
    return {
        "id": staff.pk,
        "name": staff.name,
        "initials": staff.initials,
        "sites": [site.code for site in staff.sites.all()],
        "certifications": held,
        **({"leaving_date": staff.leaving_date} if staff.leaving_date else {}),
    }
