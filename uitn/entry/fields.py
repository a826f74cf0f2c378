"""All that is on an entry screen: values under their paths, and the page's own controls."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from uitn.crf.answers import Answers
from uitn.crf.document import read_id, shown_values
from uitn.crf.typed import Document, flatten, nest

# A control's name starts with an underscore, which no path does.
RECORD, VERSION, REASON, FOCUS = "_record", "_version", "_reason", "_focus"
STAFF, CONFIRM = "_staff.", "_confirm."
OPENED_AS = "_opened_as"  # the study ID that the page shows
WORDING = "_wording"  # a mark of the wording that the page of a new form shows
_JUDGED = "_judged"  # she has tried to save, so the page shows every finding
REOPEN, OVERRULE, AS_ON_PAPER = _TICKS = "_reopen", "_overrule", "_as_on_paper"
_OF_THE_PAGE = (FOCUS, OPENED_AS, WORDING, _JUDGED)
_KEPT_CONTROLS = (RECORD, VERSION, REASON, STAFF, CONFIRM, *_OF_THE_PAGE, *_TICKS)


def whole_number(text: str) -> int:
    """From a hidden input, where anything but digits counts as none."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 10 else 0


def _is_path(name: str) -> bool:
    return name[:1] != "_" and name != "csrfmiddlewaretoken"


def worth_keeping(fields: Mapping[str, str]) -> dict[str, str]:
    return {
        name: text
        for name, text in fields.items()
        if text and (_is_path(name) or name.startswith(_KEPT_CONTROLS))
    }


@dataclass
class Typing:
    values: Document
    controls: dict[str, str]

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Typing":
        values, controls = {}, {}
        for name, text in fields.items():
            if _is_path(name):
                values[name] = text
            elif name.startswith(_KEPT_CONTROLS):
                controls[name] = text
        return cls(nest(values), controls)

    @classmethod
    def from_answers(cls, form: Answers, record_id: object, version: int) -> "Typing":
        return cls(nest(shown_values(form)), {RECORD: str(record_id), VERSION: str(version)})

    def as_fields(self) -> dict[str, str]:
        return worth_keeping(dict(flatten(self.values)) | self.controls)

    def _under(self, prefix: str) -> dict[str, str]:
        named = self.controls.items()
        return {name.removeprefix(prefix): text for name, text in named if name.startswith(prefix)}

    @property
    def record_id(self) -> str:
        return read_id(self.controls.get(RECORD))

    @property
    def version(self) -> int:
        return whole_number(self.controls.get(VERSION, ""))

    @property
    def reason(self) -> str:
        return self.controls.get(REASON, "")

    @property
    def confirmations(self) -> dict[str, str]:
        return self._under(CONFIRM)

    @property
    def staff(self) -> dict[str, str]:
        return self._under(STAFF)

    @property
    def ticks(self) -> dict[str, str]:
        """The boxes that she has ticked, by their names without the underscore."""
        return {name[1:]: self.controls[name] for name in _TICKS if self.controls.get(name)}

    @property
    def judged(self) -> bool:
        return bool(self.controls.get(_JUDGED) or self.version or self.confirmations)

    def turned_down(self) -> None:
        """A tick answered the last objection, and must not pass for an answer to this one."""
        self.controls = {n: text for n, text in self.controls.items() if n not in _TICKS}
        self.controls[_JUDGED] = "1"

    def readdress(self, was: str, now: str) -> None:
        """An ID that she keyed differently stays as she keyed it."""
        self.controls[OPENED_AS] = now
        if self.values.get("A1") == was:
            self.values["A1"] = now

    @property
    def document(self) -> Document:
        envelope = {"id": self.record_id, "version": self.version, "staff": self.staff}
        return self.values | {"record": envelope}
