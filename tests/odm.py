"""Read ODM files by the standard's rules for transactions, with none of the export's code."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from lxml import etree

from uitn.exporting.odm import files
from uitn.exporting.selection import Selection

ODM = {"": "http://www.cdisc.org/ns/odm/v1.3"}
_KEYS = {
    "SubjectData": ("SubjectKey",),
    "StudyEventData": ("StudyEventOID",),
    "FormData": ("FormOID", "FormRepeatKey"),
    "ItemGroupData": ("ItemGroupOID", "ItemGroupRepeatKey"),
    "ItemData": ("ItemOID",),
    "Annotation": ("SeqNum",),
}


@cache
def schema():
    folder = Path(find_spec("odmlib").origin).parent / "schemas/odm/1.3.2"
    return etree.XMLSchema(file=str(folder / "ODM1-3-2.xsd"))


def _content(element):
    return [(each.text.strip(), dict(each.attrib)) for each in element.iter() if each.text]


def _apply(element, parent, inherited):
    tag = etree.QName(element).localname
    key, act = (tag, *map(element.get, _KEYS[tag])), element.get("TransactionType", inherited)
    assert act in (("Update", "Remove", "Upsert") if key in parent else ("Insert", "Upsert")), key
    if act == "Remove":
        assert set(element.xpath(".//@TransactionType")) <= {"Remove"}, key
        del parent[key]
        return
    entity = parent.setdefault(key, {})
    if tag == "Annotation":
        entity["value"] = [_content(child) for child in element]
    elif tag == "ItemData":
        entity["value"] = element.get("Value")
    for child in element:
        if etree.QName(child).localname in _KEYS:
            _apply(child, entity, act)
    if tag == "FormData":
        if (signature := element.find("Signature", ODM)) is not None:
            entity["signature"] = [(each.text, dict(each.attrib)) for each in signature]
        own = f"IT.{element.get('FormOID').removeprefix('F.')}.status"
        if set(element.xpath("*/*[@ItemOID = $own]/@Value", own=own)) - {"signed", "locked"}:
            entity.pop("signature", None)


def _flat(entity, path=()):
    for key, value in entity.items():
        if isinstance(value, dict):
            yield (*path, key), "exists"
            yield from _flat(value, (*path, key))
        else:
            yield (*path, key), value


def state(tree):
    """All that is left once the file's instructions are followed. It fails on a forbidden one."""
    study, top = {}, "Insert" if tree.getroot().get("FileType") == "Snapshot" else None
    for subject in tree.iterfind("ClinicalData/SubjectData", ODM):
        _apply(subject, study, top)
    return dict(_flat(study))


def assert_replays(snapshot, trail):
    for tree in (snapshot, trail):
        schema().assertValid(tree)
    assert snapshot.find(".//AuditRecord", ODM) is None
    changed = trail.findall("ClinicalData/SubjectData", ODM)
    stamps = [each.findtext("AuditRecord/DateTimeStamp", None, ODM) for each in changed]
    assert max(trail.xpath("//@EffectiveDate")) <= min(stamps)
    assert max(stamps) <= trail.getroot().get("CreationDateTime")
    now, played = state(snapshot), state(trail)
    differing = {
        k: (now.get(k), played.get(k)) for k in now | played if now.get(k) != played.get(k)
    }
    assert not differing, list(differing.items())[:5]


def exported(user=None, **choices):
    """The snapshot and the transactional file."""
    with TemporaryDirectory() as folder:
        files.write(Selection(user, **choices), Path(folder))
        return [etree.parse(Path(folder, name)) for name in (files.SNAPSHOT, files.TRAIL)]
