"""Files as `Sources`: tables, documents, and what a JSON export holds beside its forms."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import PurePosixPath

from uitn.crf.files import UnreadableFile, documents_in, one_object
from uitn.exporting import json_files
from uitn.importing import tables
from uitn.importing.sources import Fault, Incoming, Place, Sources
from uitn.importing.table_names import DEIDENTIFIED
from uitn.sheets.limits import TooMuch
from uitn.sheets.opening import File


def digest_of(files: Sequence[File]) -> str:
    """The same for the same contents, wherever they lie."""
    digest = hashlib.sha256()
    for file in files:
        try:
            digest.update(hashlib.sha256(file.read()).digest())
        except UnreadableFile:
            continue  # `read` reports it.
    return digest.hexdigest()


def read(files: Sequence[File]) -> Sources:
    gathered = tables.gather(files)
    sources = gathered.sources()
    for file, text in gathered.json:
        try:
            _add_json(sources, file, text)
        except TooMuch as cause:
            return Sources(faults=[Fault(Place(file.name), f"It {cause}")])
        except UnreadableFile as cause:
            sources.faults.append(Fault(Place(file.name), f"It {cause}"))
    if cause_of_all := [fault for fault in sources.faults if fault.message.endswith(DEIDENTIFIED)]:
        return Sources(faults=cause_of_all)  # or it is buried under a refusal of every study day
    found = (sources.forms, sources.participants, sources.staff, sources.sites, sources.faults)
    if not any(found) and not sources.checks and sources.study is None:
        place = Place(files[0].name if len(files) == 1 else "The files")
        sources.faults.append(Fault(place, "There is no form, participant or staff member here."))
    return sources


def _add_json(sources: Sources, file: File, text: str) -> None:
    name = PurePosixPath(file.name).name
    if name == json_files.PARTICIPANTS:
        sources.participants += _counted(file, _participants(file.name, text))
    elif name == json_files.STUDY and json_files.FORMAT in text:
        _add_study(sources, file, text)
    elif (
        text and not text.isspace()
    ) or name != json_files.FORMS:  # A study may have no forms yet.
        sources.forms += _counted(file, _forms(sources, file.name, text))


def _counted(file: File, found: Iterable[Incoming]) -> Iterator[Incoming]:
    for each in found:
        file.allowance.spend(documents=1)
        yield each


def _at_item(place: Place, path: str) -> Place:
    return Place(place.file, f"{place.row}, at {path}")


def _incoming(values: dict[str, object], place: Place, fault: str = "") -> Incoming:
    return Incoming(values, place, partial(_at_item, place), [Fault(place, fault)] if fault else [])


def _forms(sources: Sources, name: str, text: str) -> Iterator[Incoming]:
    with_facts = False
    for found in documents_in(text):
        with_facts |= bool(found.document.get("participant"))
        yield _incoming(found.document, Place(name, found.place), found.fault)
    if with_facts:
        said = "Participant details in a document are not imported. Use a participants table."
        sources.notes.append(Fault(Place(name), said))


def _participants(name: str, text: str) -> Iterator[Incoming]:
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(name, f"line {number}")
        try:
            if line.strip():
                yield _incoming(one_object(line), place)
        except UnreadableFile as cause:
            yield _incoming({}, place, f"The line {cause}")


def _add_study(sources: Sources, file: File, text: str) -> None:
    study = one_object(text)
    if sources.study is not None:
        raise UnreadableFile("is that of a second export. Give one at a time.")
    if isinstance(chosen := study.get("selection"), dict) and chosen.get("deidentified"):
        raise UnreadableFile(DEIDENTIFIED)
    lists = {"sites": sources.sites, "staff": sources.staff, "checks": sources.checks}
    for key, found in lists.items():
        listed = study.get(key) or []
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise UnreadableFile(f"is damaged: “{key}” must be a list, as it was exported.")
        file.allowance.spend(documents=len(listed))
        found += [
            _incoming(each, Place(file.name, f"{key} {n}")) for n, each in enumerate(listed, 1)
        ]
    sources.study = study
