"""Her diary as it is stored with a form."""

from dataclasses import dataclass

from uitn.abstraction.layouts import diary_layout
from uitn.abstraction.models import PatientDiary
from uitn.crf.answers import Answers
from uitn.crf.skips import apply_skips
from uitn.records import storage
from uitn.records.models import Record

SUBJECT = "patient's diary"  # in the trail, where its id is its form's


def line_in_words(line: Answers) -> str:
    """As she wrote it."""
    given = (item for item in line.group.items if item.name in line.stored)
    return " · ".join(
        f"“{line.shown(item.name)}”"
        if item.name == "reason"
        else f"{item.label.lower()} {line.shown(item.name)}"
        for item in given
        if item.name != "accident"
    )


@dataclass(frozen=True)
class Origin:
    name: str
    path: str
    words: str


@dataclass(frozen=True)
class Source:
    kept: PatientDiary
    answers: Answers

    @property
    def origins(self) -> dict[str, Origin]:
        """The line that each event came from, by the event's id."""
        rows = {row.id: row for row in self.answers.walk()}
        return {
            event: Origin(", ".join(line.row_names), f"{line.prefix}void_time", line_in_words(line))
            for event, line_id in self.kept.origins.items()
            if (line := rows.get(line_id))
        }


def source_of(record: Record) -> Source | None:
    if (kept := PatientDiary.objects.filter(record=record).first()) is None:
        return None
    answers = storage.load_tables(diary_layout().root, [record.pk])[record.pk]
    apply_skips(answers)
    return Source(kept, answers)
