"""ODM's elements and values."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.utils import timezone
from lxml import etree

from uitn.audit.models import TrailEntry
from uitn.crf.times import read_time
from uitn.exporting.columns import Cell, Column, Type
from uitn.exporting.layout import Table
from uitn.exporting.variables import LETTERS
from uitn.records.seals import Signature

Element = Any
SPECIAL_CODES = "CL.special"
QUERY_STATES = "CL.query"
# XML cannot hold these, so each becomes Unicode's picture of it.
_UNWRITABLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n\r"}
_UNWRITABLE |= {0xFFFE: 0xFFFD, 0xFFFF: 0xFFFD}


def _writable(value: object) -> str:
    text = str(value)
    return text if text.isprintable() else text.translate(_UNWRITABLE)


def add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    """An attribute of None is left out. With no parent, the element stands alone."""
    given = {name: _writable(value) for name, value in attributes.items() if value is not None}
    element = etree.Element(tag, given) if parent is None else etree.SubElement(parent, tag, given)
    if text is not None:
        element.text = _writable(text)
    return element


def add_words(parent: Element, tag: str, words: str) -> None:
    add(add(parent, tag), "TranslatedText", words)


def as_bytes(element: Element) -> bytes:
    return bytes(etree.tostring(element, encoding="utf-8", pretty_print=True))


def item_oid(table: Table, column: Column) -> str:
    return f"IT.{table.name}.{column.name}"


def add_group(form: Element, table: Table, key: object, **attributes: object) -> Element:
    oid = f"IG.{table.name}"
    return add(form, "ItemGroupData", ItemGroupOID=oid, ItemGroupRepeatKey=key, **attributes)


def add_item(
    group: Element, table: Table, column: Column, cell: Cell, **attributes: object
) -> Element:
    """ODM declares no missing codes, so a special code is a null value with a flag."""
    oid = item_oid(table, column)
    if isinstance(cell, int | str) and cell in column.special:
        item = add(group, "ItemData", ItemOID=oid, IsNull="Yes", **attributes)
        flag = add(add(item, "Annotation", SeqNum=1), "Flag")
        add(flag, "FlagValue", LETTERS[column.special[cell]], CodeListOID=SPECIAL_CODES)
        return item
    if cell is not None and column.type is Type.TIME:
        cell = "{:02}:{:02}:00".format(*divmod(read_time(str(cell)), 60))
    return add(group, "ItemData", ItemOID=oid, Value=cell, **attributes)


class Auditor:
    """Makes one file's audit records and signatures, and remembers what they refer to."""

    def __init__(self, locations: Mapping[str, str]) -> None:
        self.locations = locations  # by site code
        self.users: dict[str, str] = {}
        self.signers: dict[str, str] = {}  # their names, as they signed
        self.meanings: dict[str, str] = {}  # the OID of each
        self.earliest = timezone.now()

    def user(self, pk: int | None, username: str) -> str:
        oid = f"USR.{pk or 'system'}"
        self.users[oid] = username or "system"
        return oid

    def _by(self, tag: str, user: str, site: str) -> Element:
        element = add(None, tag)
        add(element, "UserRef", UserOID=user)
        add(element, "LocationRef", LocationOID=self.locations[site])
        return element

    def record(
        self, element: Element, user: str, site: str, at: datetime, source: str, reason: str = ""
    ) -> None:
        self.earliest = min(self.earliest, at)
        record = self._by("AuditRecord", user, site)
        add(record, "DateTimeStamp", at.isoformat())
        if reason:
            add(record, "ReasonForChange", reason)
        add(record, "SourceID", source)
        element.insert(0, record)

    def stamp(self, element: Element, entry: TrailEntry, site: str) -> None:
        user = self.user(entry.user_id, entry.username)
        source = f"Trail entry {entry.pk}: {entry.action}, by {entry.via}"
        self.record(element, user, site, entry.at, source, entry.reason)

    def sign(self, form: Element, signature: Signature, site: str) -> None:
        user = self.user(signature.signed_by_id, signature.signed_by.username)
        self.signers[user] = signature.name
        meaning = self.meanings.setdefault(signature.meaning, f"SD.{len(self.meanings) + 1}")
        element = self._by("Signature", user, site)
        add(element, "SignatureRef", SignatureOID=meaning)
        add(element, "DateTimeStamp", signature.signed_at.isoformat())
        form.insert(0, element)
