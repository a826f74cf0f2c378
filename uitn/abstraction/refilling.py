"""A stored form that is to be filled anew, and what it holds that her stored lines do not give.

That is whatever was keyed on the form itself, and whatever an older release read otherwise.
"""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from uitn.abstraction import questions
from uitn.abstraction.days import Earlier, abstract
from uitn.abstraction.filling import fill
from uitn.abstraction.layouts import screen_layout
from uitn.abstraction.reading import read_diary
from uitn.abstraction.source import Source, source_of
from uitn.abstraction.targets import targets
from uitn.crf import checking
from uitn.crf.alignment import Difference, differences
from uitn.crf.answers import Answers
from uitn.crf.document import canonical_values
from uitn.crf.numbering import renumbered
from uitn.crf.rules import Findings
from uitn.crf.skips import apply_skips
from uitn.crf.typed import Document
from uitn.records.casebook import LiveForm
from uitn.records.models import Record

_MOST_NAMED = 6


def diary_as_stored(record: Record, form: Answers, source: Source | None) -> Answers:
    """Her lines, with the form's own items that her diary's screen asks."""
    target = targets[record.form]
    typed = canonical_values(source.answers, ids=True) if source else {}
    diary, _ = read_diary(screen_layout(record.layout), typed)
    diary.stored |= {name: form.stored[name] for name in target.asks if name in form.stored}
    days = {day["date"]: day.stored for day in form.rows("days")}
    for kept in diary.rows("days"):
        day = days.get(kept["date"], {})
        kept.stored |= {name: day[name] for name in target.asks_daily if name in day}
    apply_skips(diary)
    return diary


def _compared(record: Record, form: Answers, document: Document) -> list[Difference]:
    """By their values alone: a row that was added on the form has no line's id."""
    filled = checking.read(record.spec, document, record.layout.wording).answers
    for row in filled.walk():
        row.id = ""
    return list(differences(form, filled))


def _cell(difference: Difference) -> tuple[str, str]:
    row = difference.left.id if difference.left else difference.right_shown
    return row, difference.item.name if difference.item else ""


def _in_words(difference: Difference) -> str:
    was, now = difference.left_shown or "blank", difference.right_shown or "blank"
    return f"{renumbered(difference.place)} from {was} to {now}"


@dataclass(frozen=True)
class Refill:
    record: Record
    earlier: Earlier
    unexplained: list[Difference]  # the form on the left, what her stored lines give on the right

    @classmethod
    def of(cls, record: Record, form: Answers, source: Source | None) -> "Refill":
        abstraction, participant = (
            abstract(diary_as_stored(record, form, source)),
            record.participant,
        )
        earlier = Earlier(form, abstraction.window[0].date if abstraction.window else None)
        abstraction = replace(abstraction, earlier=earlier)
        filled = fill(record.layout, abstraction, participant.study_id, participant.facts)
        return cls(record, earlier, _compared(record, form, filled.document))

    def _replaced_by(self, document: Document) -> list[Difference]:
        cells = set(map(_cell, self.unexplained))
        rows = {each.left for each in self.unexplained if each.left}
        return [
            each
            for each in _compared(self.record, self.earlier.form, document)
            if _cell(each) in cells
            or (each.left and not each.right and not rows.isdisjoint(each.left.walk()))
        ]

    def doubts(self, diary: Answers, document: Document) -> Findings:
        """Whether `document`, which `diary` fills, may replace what her lines never gave."""
        if not self.unexplained or not (said := list(map(_in_words, self._replaced_by(document)))):
            return
        more = f"; and {len(said) - _MOST_NAMED} more" if len(said) > _MOST_NAMED else ""
        text = (
            "the form holds values that her stored lines do not give. Should confirming change"
            f" {'; '.join(said[:_MOST_NAMED])}{more}? Say why, or correct her lines to agree."
        )
        yield questions.FORM_DIFFERS.found(diary.flag("days", text, self.record.version, *said))


# Live checks share a casebook until something bears on it.
_refills: WeakKeyDictionary[LiveForm, Refill] = WeakKeyDictionary()


def refill_of(stored: LiveForm) -> Refill:
    if stored not in _refills:
        record = stored.record
        _refills[stored] = Refill.of(record, stored.reading.answers, source_of(record))
    return _refills[stored]
