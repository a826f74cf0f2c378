"""A check's condition and message as an ordinary rule's function."""

from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date

from uitn.checks.language.conditions import Condition
from uitn.checks.language.frames import Frame
from uitn.checks.language.messages import Message
from uitn.checks.language.names import REFUSED, Scope
from uitn.crf import catalogue
from uitn.crf.answers import Answers
from uitn.crf.items import Member
from uitn.crf.rules import Context, Findings

# Rules are called one by one, and the checks among them share the columns of the form in hand.
_in_hand: ContextVar[Frame | None] = ContextVar("frame", default=None)


@dataclass(frozen=True)
class Compiled:
    scope: Scope
    member: Member
    condition: Condition
    message: Message
    since: date | None

    @property
    def other_forms(self) -> frozenset[str]:
        return frozenset(self.condition.other_forms | self.message.other_forms)

    @property
    def cautions(self) -> list[str]:
        """A form of the other trial may be named, but it is always absent."""
        trial = self.scope.spec.trial
        return [
            f"No {trial} participant has an {code}, which is a form of {other}."
            " Its values are always unknown in this check."
            for code in sorted(self.other_forms)
            if (other := catalogue.forms[code].trial) != trial
        ]

    def places(self, frame: Frame) -> list[int]:
        """Of the rows where the condition is true."""
        if self.since:
            activity = frame.form.known(self.scope.spec.activity_item(frame.form))
            if not activity or activity < self.since:
                return []
        met = frame.spread(self.condition.term, self.scope.level)
        return [at for at, true in enumerate(met) if true] if any(met) else []

    def __call__(self, form: Answers, context: Context) -> Findings:
        frame = _in_hand.get()
        if frame is None or frame.form is not form or frame.context is not context:
            _in_hand.set(frame := Frame(form, context))
        if not (places := self.places(frame)):
            return
        level = self.scope.level
        read = [frame.spread(term.keyed or term, level) for term in self.condition.read.values()]
        for at, text in zip(places, self.message.texts(frame, level, places), strict=True):
            values = (None if column[at] is REFUSED else column[at] for column in read)
            yield frame.rows(level)[at].flag(self.member.name, text, *values)
