"""JSON schemas of each form's document, and of the facts, from the item declarations."""

from typing import Any

from uitn.crf import catalogue, kinds
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import MEANINGS
from uitn.crf.facts import FACT_ITEMS, MEDICATION_KINDS, MEDICATIONS, MOST_MEDICATIONS
from uitn.crf.items import Group, Item, Member
from uitn.crf.numbering import of_any_day

Schema = dict[str, Any]

_ID = {"type": "string", "format": "uuid"}
_RECORD = {
    "type": "object",
    "title": "The stored form",
    "properties": {
        "id": _ID,
        "version": {"type": "integer"},
        "staff": {
            "type": "object",
            "description": "For each item of initials, the id of the person whom it names.",
            "additionalProperties": _ID,
        },
    },
}
_TEXTS = {
    kinds.DATE.name: "2005-03-15",
    kinds.APPROXIMATE_DATE.name: "2005-03-15 or 2005-03",
    kinds.TIME.name: "7:25 AM",
}


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _closed(properties: Schema, **more: Any) -> Schema:
    return {"type": "object", **more, "properties": properties, "additionalProperties": False}


def _values(item: Item) -> list[Schema]:
    """The canonical values. Any of them may also come as a person types it, or be blank."""
    kind = item.kind
    values: list[Schema] = [{"const": code, "title": name} for code, name in kind.codes.items()]
    typed: Schema = {"type": ["string", "null"]}
    if kind.most and kind is not kinds.TIME:
        values.append({"type": "number", "minimum": 0, "maximum": kind.most, "title": kind.unit})
    elif not kind.codes:
        typed["title"] = _TEXTS.get(kind.name, kind.hint or "Text")
    special = [{"const": item.canonical(code), "title": MEANINGS[code]} for code in item.special]
    return [*values, typed, *special]


def _member(member: Member, group: Group) -> Schema:
    notes = [member.help]
    if member.asked:
        notes.append(of_any_day(f"Asked if {member.asked.describe(group)}."))
    if isinstance(member, Item):
        shape: Schema = {"anyOf": _values(member)}
        notes.append("The wording is provisional." if member.provisional else "")
    else:
        row = _closed({"id": _ID | {"title": "The row's permanent id"}} | _members(member.group))
        shape = {"type": ["array", "null"], "maxItems": member.most, "items": row}
    described = " ".join(filter(None, notes))
    return {"title": member.label, **({"description": described} if described else {}), **shape}


def _members(group: Group) -> Schema:
    return {member.key: _member(member, group) for member in group.members}


def _form(spec: FormSpec) -> Schema:
    envelope = {"form": {"const": spec.code, "title": ""}, "record": _RECORD}
    # No item is required of a document: an incomplete form is stored, with findings.
    properties = envelope | _members(spec.layout().root)
    return _closed(properties, title=spec.code, description=spec.title, required=["form"])


def _facts() -> Schema:
    facts = {key: {"title": i.label, "anyOf": _values(i)} for key, i in FACT_ITEMS.items()}
    medication = _closed(
        {"name": {"type": "string"}, "kind": {"enum": list(MEDICATION_KINDS)}},
        required=["name", "kind"],
    )
    medications = {"type": ["array", "null"], "maxItems": MOST_MEDICATIONS, "items": medication}
    said = "What is known of her from forms outside this system."
    return _closed(facts | {MEDICATIONS: medications}, description=said)


def _measures() -> Schema:
    measures = {
        each.key: {
            "title": f"{each.label} ({each.unit})",
            "description": each.formula,
            "type": ["number", "null"],
        }
        for each in catalogue.measures()
    }
    return _closed(measures, description="Unrounded. One that cannot be computed is null.")


def components() -> dict[str, Schema]:
    document = {
        "description": "A filled form. Its key `form` says which.",
        "oneOf": [reference(code) for code in catalogue.forms],
    }
    forms = {code: _form(spec) for code, spec in catalogue.forms.items()}
    return {"Facts": _facts(), "FormDocument": document, "Measures": _measures(), **forms}
