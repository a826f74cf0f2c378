"""Save a version of a form's wording. Stored forms keep theirs, so nothing is rechecked."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act, Subject
from uitn.crf import kinds
from uitn.crf.catalogue import FormSpec
from uitn.crf.items import Group, Item, Member, Segment
from uitn.crf.unreadable import Unreadable, quoted
from uitn.crf.wording import VERSION, Wording, current_wording, digest_of, read_wording
from uitn.records import wordings
from uitn.records.acts import actor, check_unlocked
from uitn.records.errors import Declined, check_reason
from uitn.records.study_models import NamedWording
from uitn.registry.roles import Right

SUBJECT = "wording"
LONGEST = {"name": 60, "label": 500, "help": 1000}
_LONGEST_CODE_LABEL = 200

# By an item's path without row numbers, any of its label, help, codes and confirmed.
Edits = Mapping[str, Mapping[str, Any]]


def members_of(group: Group) -> Iterator[tuple[str, Member]]:
    for member in group.members:
        yield group.pattern + member.key, member
        if isinstance(member, Segment):
            yield from members_of(member.group)


def parts_of(spec: FormSpec, key: str, member: Member) -> dict[str, Any]:
    """What can be changed of a member, as it stands."""
    parts: dict[str, Any] = {"label": member.label, "help": member.help}
    shipped = read_wording(None).entry(spec.code, key)
    if shipped and isinstance(member, Item):
        if "codes" in shipped:
            parts["codes"] = {str(code): label for code, label in member.kind.codes.items()}
        parts["confirmed"] = member.confirmed
    return parts


def read_words(text: str, longest: int) -> str:
    words = " ".join(str(kinds.TEXT.read(text)).split())
    if len(words) > longest:
        raise Unreadable(f"is longer than {longest:,} characters.")
    return words


def read_codes(text: str) -> dict[str, str]:
    """A line for each, as `1 = Yes`. A step of a scale needs no label."""
    codes: dict[str, str] = {}
    for line in filter(str.strip, text.splitlines()):
        code, _, label = (part.strip() for part in line.partition("="))
        if code not in map(str, range(kinds.HIGHEST_CODE + 1)):
            raise Unreadable(
                f"has the line {quoted(line)}. Write each as 1 = Label,"
                f" with a code from 0 to {kinds.HIGHEST_CODE}."
            )
        if code in codes:
            raise Unreadable(f"has the code {code} twice.")
        codes[code] = read_words(label, _LONGEST_CODE_LABEL)
    return codes


def _is_sound(part: str, value: Any) -> bool:
    try:
        if part == "codes":
            return bool(value) and read_codes(wordings.codes_in_words(value, "\n")) == value
        if part == "confirmed":
            return isinstance(value, bool)
        return read_words(value, LONGEST[part]) == value and bool(value or part == "help")
    except (Unreadable, AttributeError, TypeError, ValueError):
        return False


@dataclass(frozen=True)
class Version:
    spec: FormSpec
    name: str
    first_day: date
    edits: Edits  # all since the file's wording, not only the latest

    @classmethod
    def of(cls, spec: FormSpec, row: NamedWording) -> "Version":
        edits = json.loads(row.edits)
        return cls(spec, edits.pop(VERSION)["name"], row.first_day, edits)

    @property
    def text(self) -> str:
        named = {"name": self.name, "first_day": self.first_day.isoformat()}
        return json.dumps({**self.edits, VERSION: named}, sort_keys=True)

    @property
    def wording(self) -> Wording:
        return current_wording().edited(self.spec.code, self.text)

    def check(self) -> None:
        parts = _parts_in(self.spec, current_wording())
        if not _is_sound("name", self.name):
            raise Declined(f"A version needs a name of at most {LONGEST['name']} characters.")
        for key, entry in self.edits.items():
            for part, value in entry.items():
                if part not in parts.get(key, ()) or not _is_sound(part, value):
                    raise Declined(f"{quoted(f'{self.spec.code} {key} {part}')} cannot be used.")


def versions_of(spec: FormSpec) -> list[Version]:
    """In the order saved."""
    rows = NamedWording.objects.filter(form=spec.code).order_by("id")
    return [Version.of(spec, row) for row in rows]


def latest_wording(spec: FormSpec) -> Wording:
    """What the next version builds on, even if its first day has not come."""
    versions = versions_of(spec)
    return versions[-1].wording if versions else current_wording()


def _parts_in(spec: FormSpec, wording: Wording) -> dict[str, dict[str, Any]]:
    return {key: parts_of(spec, key, each) for key, each in members_of(spec.layout(wording).root)}


def next_version(spec: FormSpec, name: str, first_day: date, wanted: Edits) -> Version:
    versions, parts = versions_of(spec), _parts_in(spec, latest_wording(spec))
    edits = dict(versions[-1].edits) if versions else {}
    for key, entry in wanted.items():
        # What was checked against the paper must not follow a later change to the file.
        checked = parts.get(key, {}) if entry.get("confirmed") else {}
        pinned: dict[str, Any] = {p: checked[p] for p in ("label", "codes") if p in checked}
        edits[key] = {**edits.get(key, {}), **pinned, **entry}
    return Version(spec, name, first_day, edits)


def _in_words(spec: FormSpec, wording: Wording) -> dict[str, str]:
    said = {}
    for key, parts in _parts_in(spec, wording).items():
        for part, value in parts.items():
            words = wordings.codes_in_words(value) if part == "codes" else value
            said[f"{key} {part}"] = ("Yes" if value else "No") if part == "confirmed" else words
    return said


def changes_by(version: Version) -> list[Change]:
    spec = version.spec
    return trail.changes_between(
        _in_words(spec, latest_wording(spec)), _in_words(spec, version.wording)
    )


def described(row: NamedWording) -> dict[str, str]:
    return {
        "form": row.form,
        "first_day": row.first_day.isoformat(),
        "digest": digest_of(row.edits),
    }


def save_version(act: Act, version: Version) -> None:
    actor(act).require(Right.MANAGE)
    version.check()
    check_reason(act.reason, "changing the wording")
    code = version.spec.code
    with trail.writing():
        check_unlocked(None)
        if version.name.casefold() in (each.name.casefold() for each in versions_of(version.spec)):
            raise Declined(f"{code} already has a version of that name. Choose another.")
        wordings.log_file()
        changes = changes_by(version)
        row = NamedWording.objects.create(
            form=code, first_day=version.first_day, edits=version.text
        )
        changes += trail.changes_between({}, described(row))
        trail.append(
            act, "saved", Subject(SUBJECT, row.pk, f"{code} wording: {version.name}"), changes
        )
