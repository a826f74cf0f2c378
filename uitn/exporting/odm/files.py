"""The two files. Each has the metadata, so either can be read alone."""

from datetime import date
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO
from uuid import uuid4

from django.utils import timezone

from uitn.exporting.odm import clinical, metadata
from uitn.exporting.odm.elements import Auditor, Element, add, as_bytes
from uitn.exporting.odm.metadata import STUDY, VERSION
from uitn.exporting.odm.subjects import subjects
from uitn.exporting.selection import Selection

SNAPSHOT, TRAIL = "study.xml", "trail.xml"
NAMESPACE = "http://www.cdisc.org/ns/odm/v1.3"
_LEGAL_REASON = (
    "The signer gave her password to sign. The study's procedures state the legal force."
)


def _administration(selection: Selection, auditor: Auditor, since: date) -> Element:
    element = add(None, "AdminData", StudyOID=STUDY)
    for oid, name in auditor.users.items():
        user = add(element, "User", OID=oid)
        add(user, "LoginName", name)
        if oid in auditor.signers:
            add(user, "DisplayName", auditor.signers[oid])
    version = {"StudyOID": STUDY, "MetaDataVersionOID": VERSION}
    for site in selection.covered_sites():
        oid = auditor.locations[site.code]
        name = site.code if selection.deidentify else site.name
        location = add(element, "Location", OID=oid, Name=name, LocationType="Site")
        add(location, "MetaDataVersionRef", **version, EffectiveDate=since)
    for meaning, oid in auditor.meanings.items():
        defined = add(element, "SignatureDef", OID=oid, Methodology="Electronic")
        add(defined, "Meaning", meaning)
        add(defined, "LegalReason", _LEGAL_REASON)
    return element


def _assemble(path: Path, kind: str, head: bytes, data: IO[bytes]) -> None:
    opening = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<ODM xmlns="{NAMESPACE}" ODMVersion="1.3.2" FileType="{kind}" FileOID="{uuid4()}"'
        f' CreationDateTime="{timezone.now().isoformat()}" SourceSystem="UITN DMS">\n'
    )
    with path.open("wb") as file:
        file.write(opening.encode() + head)
        file.write(f'<ClinicalData StudyOID="{STUDY}" MetaDataVersionOID="{VERSION}">\n'.encode())
        data.seek(0)
        copyfileobj(data, file)
        file.write(b"</ClinicalData>\n</ODM>\n")


def write(selection: Selection, folder: Path) -> None:
    codes = selection.covered_sites().values_list("code", flat=True)
    locations = {code: f"LOC.{code}" for code in codes}
    of_data, of_trail, queried = Auditor(locations), Auditor(locations), False
    # The users come before the data in a file, but are known only after it.
    with TemporaryFile(dir=folder) as data, TemporaryFile(dir=folder) as trail:
        for subject in subjects(selection, metadata.forms_of(selection.tables)):
            data.write(as_bytes(clinical.snapshot(subject, of_data)))
            if not selection.deidentify:
                trail.writelines(map(as_bytes, clinical.transactions(subject, of_trail)))
            queried |= any(filled.threads for filled in subject.forms)
        study = as_bytes(metadata.study(selection.tables, queried=queried))
        since = of_trail.earliest.date()  # The one version of the metadata covers every act.
        head = study + as_bytes(_administration(selection, of_data, since))
        _assemble(folder / SNAPSHOT, "Snapshot", head, data)
        if not selection.deidentify:
            head = study + as_bytes(_administration(selection, of_trail, since))
            _assemble(folder / TRAIL, "Transactional", head, trail)
