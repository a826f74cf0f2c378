"""The lines of a table of checks."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from uitn.checks import changing, stored
from uitn.checks.definitions import (
    COLUMNS,
    MOST_CHECKS,
    TOO_MANY,
    Definition,
    Unsound,
    read_definition,
)
from uitn.checks.language.names import Layouts
from uitn.checks.models import Version
from uitn.crf.unreadable import quoted
from uitn.importing.lines import Alteration, Line
from uitn.importing.sources import Incoming
from uitn.records.seals import lock_over
from uitn.registry.models import Account
from uitn.registry.roles import Right


def read(
    given: Sequence[Incoming],
    kept: Mapping[str, Definition] | None = None,
    layouts: Layouts = (),
    *,
    strict: bool = True,
) -> Iterator[tuple[Line, Definition | None]]:
    """With no queries. A column that the table lacks stays as it is in `kept`."""
    seen: dict[str, Line] = {}
    for number, incoming in enumerate(given, 1):
        name = str(incoming.values.get("name") or "")
        line, definition = Line.of(f"Check {quoted(name)}", incoming), None
        line.refuse_unknown(incoming, incoming.values, set(COLUMNS))
        if name and (first := seen.setdefault(name, line)) is not line:
            line.refuse(f"Its name is also that of the check at {first.place}. Keep one.")
        if number > MOST_CHECKS:
            line.refuse(TOO_MANY)
        old = kept[name].as_row() if kept and name in kept else {}
        row = old | incoming.values
        try:
            if not line.refused:
                same = all(row[key] == old.get(key) for key in row.keys() & {"form", "when"})
                definition = read_definition(row, layouts, strict=strict and not same)
                for caution in definition.compiled(layouts).cautions:
                    line.note(caution)
        except Unsound as unsound:
            for column, fault in unsound.faults.items():
                line.refuse(f"{column}: {fault}", incoming.place_of(column))
        yield line, definition


def _labeled(definition: Definition) -> dict[str, tuple[str, str]]:
    return {key: (key.capitalize(), text) for key, text in definition.as_row().items()}


def _plan_one(line: Line, incoming: Incoming, new: Definition, old: Version | None) -> None:
    if old is None:
        line.values = [each for each in _labeled(new).values() if each[1]]
    else:
        line.compare(incoming, _labeled(old.definition), _labeled(new))
        line.alterations += [Alteration("", "State", "retired", "on")] * old.retired
    store = partial(changing.switch_on, definition=new, seen=old.number if old else 0)
    line.plan(store, new=old is None)


def plan(user: Account, given: Sequence[Incoming], *, moving: bool) -> list[Line]:
    """A check that the table leaves out stays on."""
    if not given:
        return []
    versions = {each.of.name: each for each in stored.current()}
    room = MOST_CHECKS - sum(not each.retired for each in versions.values())
    kept = {name: each.definition for name, each in versions.items()}
    lock, lines = lock_over(None), []
    layouts = stored.layouts()
    found = read(given, kept, layouts, strict=not moving)
    for incoming, (line, new) in zip(given, found, strict=True):
        lines.append(line)
        old = versions.get(new.name) if new else None
        if new is None or (old and not old.retired and old.definition == new):
            continue
        adds = old is None or old.retired
        if not user.may(Right.MANAGE):
            line.refuse("Only a data manager may change the study's checks.")
        elif lock or (adds and room < 1):
            line.refuse(lock.refusal if lock else TOO_MANY)
        else:
            room -= adds
            line.note(f"It flags {new.item} where {new.compiled(layouts).condition.term.words}.")
            _plan_one(line, incoming, new, old)
    return lines
