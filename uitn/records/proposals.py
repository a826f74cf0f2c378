"""What saving a document would do. This writes nothing, so previews and live checks use it too."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uitn.crf import checking
from uitn.crf.alignment import Difference, differences, inherit_ids
from uitn.crf.answers import Answers
from uitn.crf.checking import Checked, Reading
from uitn.crf.document import canonical_document, read_id
from uitn.crf.staff import Staffing
from uitn.crf.typed import Document
from uitn.records.casebook import Casebook, LiveForm
from uitn.records.models import Record


@dataclass(frozen=True)
class Envelope:
    """What a document says of its record: `"record": {"id", "version", "staff"}`."""

    id: str = ""
    version: int | None = None
    staff: Mapping[str, str] | None = None

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Envelope":
        given = document.get("record")
        if not isinstance(given, dict):
            return cls()
        version, staff = given.get("version"), given.get("staff")
        return cls(
            read_id(given.get("id")),
            version if isinstance(version, int) else None,
            {key: read_id(who) for key, who in staff.items()} if isinstance(staff, dict) else None,
        )


def stored_document(record: Record, form: Answers, staff: Mapping[str, str]) -> Document:
    """The canonical document of a stored form, with its ids."""
    envelope = {"id": str(record.pk), "version": record.version, "staff": dict(staff)}
    return canonical_document(record.form, form, ids=True) | {"record": envelope}


@dataclass(frozen=True)
class Proposal:
    checked: Checked
    stored: LiveForm | None  # the form that it would change; None for a new one
    staffing: Staffing
    envelope: Envelope

    @property
    def named_staff(self) -> dict[str, str]:
        return self.staffing.named(self.checked.answers)

    @property
    def changes_nothing(self) -> bool:
        stored = self.stored
        return (
            stored is not None
            and not self.checked.refused
            and _same_values(stored.reading.answers, self.checked.answers)
            and stored.staff == self.named_staff
        )

    @property
    def stale(self) -> bool:
        """Whether the document was based on another version. `meanwhile` tells what made it."""
        return self.stored is not None and self.envelope.version != self.stored.record.version

    def differences(self) -> list[Difference]:
        """The stored form on the left, the document on the right."""
        if self.stored is None:
            return []
        return list(differences(self.stored.reading.answers, self.checked.answers))


def _same_values(one: Answers, other: Answers) -> bool:
    return one.stored == other.stored and all(
        len(rows) == len(other.children[name])
        and all(map(_same_values, rows, other.children[name]))
        for name, rows in one.children.items()
    )


def propose(casebook: Casebook, reading: Reading, envelope: Envelope) -> Proposal:
    spec, form = reading.spec, reading.answers
    copies = [each for each in casebook.forms if each.record.form == spec.code]
    stored = next((each for each in copies if str(each.record.pk) == envelope.id), None)
    # The same form sent twice, from two tabs say, is the one that is stored.
    stored = stored or next((c for c in copies if _same_values(c.reading.answers, form)), None)
    if stored and _same_values(stored.reading.answers, form):
        for old, new in zip(stored.reading.answers.walk(), form.walk(), strict=True):
            new.id = old.id
    elif stored and not any(row.id for row in form.walk()):
        inherit_ids(stored.reading.answers, form)
    context = casebook.context(stored, envelope.staff)
    assert context.staffing is not None
    return Proposal(checking.check(reading, context), stored, context.staffing, envelope)
