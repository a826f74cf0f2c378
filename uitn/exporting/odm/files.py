"""The two files. Each has the metadata, so either can be read alone."""

from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO
from uuid import uuid4

from uitn.exporting.odm import clinical, metadata
from uitn.exporting.odm.elements import Auditor, Element, add, as_bytes
from uitn.exporting.odm.metadata import STUDY, VERSION
from uitn.exporting.odm.subjects import subjects
from uitn.exporting.selection import Selection

SNAPSHOT, TRAIL = "study.xml", "trail.xml"
NAMESPACE = "http://www.cdisc.org/ns/odm/v1.3"


def _administration(selection: Selection, auditor: Auditor) -> Element:
    element = add(None, "AdminData", StudyOID=STUDY)
    for oid, name in auditor.users.items():
        add(add(element, "User", OID=oid), "LoginName", name)
    version = {"StudyOID": STUDY, "MetaDataVersionOID": VERSION}
    for site in selection.covered_sites():
        oid = auditor.locations[site.code]
        name = site.code if selection.deidentify else site.name
        location = add(element, "Location", OID=oid, Name=name, LocationType="Site")
        add(location, "MetaDataVersionRef", **version, EffectiveDate=selection.at.date())
    return element


def _assemble(path: Path, kind: str, selection: Selection, head: bytes, data: IO[bytes]) -> None:
    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<ODM xmlns="{NAMESPACE}" ODMVersion="1.3.2" FileType="{kind}" FileOID="{uuid4()}"'
        f' CreationDateTime="{selection.at.isoformat()}" SourceSystem="UITN DMS">\n'
    )
    with path.open("wb") as file:
        file.write(opening.encode() + head)
        file.write(f'<ClinicalData StudyOID="{STUDY}" MetaDataVersionOID="{VERSION}">\n'.encode())
        data.seek(0)
        copyfileobj(data, file)
        file.write(b"</ClinicalData>\n</ODM>\n")


def write(selection: Selection, folder: Path) -> None:
    codes = selection.covered_sites().values_list("code", flat=True)
    auditor = Auditor({code: f"LOC.{code}" for code in codes})
    # The users come before the data in a file, but are known only after it.
    with TemporaryFile(dir=folder) as data, TemporaryFile(dir=folder) as trail:
        for subject in subjects(selection, metadata.forms_of(selection.tables)):
            data.write(as_bytes(clinical.snapshot(subject, auditor)))
            trail.writelines(map(as_bytes, clinical.transactions(subject, auditor)))
        head = as_bytes(metadata.study(selection.tables))
        head += as_bytes(_administration(selection, auditor))
        _assemble(folder / SNAPSHOT, "Snapshot", selection, head, data)
        if not selection.deidentify:
            _assemble(folder / TRAIL, "Transactional", selection, head, trail)
