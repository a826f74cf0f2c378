"""A check's message, in which `{B4}` shows a value and all else is text."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from uitn.checks.language import names
from uitn.checks.language.frames import Frame, Level, Term, Type
from uitn.checks.language.syntax import NAME, Faulty
from uitn.crf.dates import show_date
from uitn.crf.times import show_time

_PLACEHOLDER = re.compile(rf"\{{\[?({NAME})\]?\}}")
_LONGEST_VALUE = 200


def _shown(term: Term, value: Any) -> str:
    if value is None:
        return "blank" if term.item else "unknown"
    if value is names.REFUSED:
        return "unreadable"
    if term.item:
        text = term.item.show(value)
        return text[:_LONGEST_VALUE] + "…" * (len(text) > _LONGEST_VALUE)
    if term.type is Type.DATE:
        return show_date(date.fromordinal(round(value)))
    if term.type is Type.TIME:
        return show_time(round(value))
    return f"{float(value):.2f}".rstrip("0").removesuffix(".")


def shown_at(term: Term, frame: Frame, level: Level, places: list[int]) -> list[str]:
    """An item or an aggregate as the paper would have it, for some rows of a level."""
    values = frame.spread(term.keyed or term, level)
    return [_shown(term, values[at]) for at in places]


@dataclass(frozen=True)
class Message:
    parts: list[str | Term]
    other_forms: set[str]

    def texts(self, frame: Frame, level: Level, places: list[int]) -> list[str]:
        columns = [
            [part] * len(places) if isinstance(part, str) else shown_at(part, frame, level, places)
            for part in self.parts
        ]
        return ["".join(parts) for parts in zip(*columns, strict=True)]


def compile_message(text: str, scope: names.Scope) -> Message:
    message, done = Message([], set()), 0
    for match in _PLACEHOLDER.finditer(text):
        try:
            term, other_form = names.value_at(scope, match[1])
        except Faulty as fault:
            raise Faulty(fault.cause, match.span()) from None
        message.parts.extend([text[done : match.start()], term])
        message.other_forms.update(filter(None, [other_form]))
        done = match.end()
    message.parts.append(text[done:])
    return message
