"""Names of eight characters, for SAS transport files."""

from collections.abc import Iterable
from itertools import chain, count

from uitn.exporting import layout
from uitn.exporting.transport import NAME_BYTES

FORMATS_TABLE = "FORMATS"


def _shortened(name: str) -> str:
    """Its words share the room, and an item's number stays whole: `standing_reason`, STANREAS."""
    words = name.upper().split("_") if len(name) > NAME_BYTES else [name.upper()]
    while sum(map(len, words)) > NAME_BYTES:
        longest = max(words, key=lambda word: (word.isalpha(), len(word)))
        words[words.index(longest)] = longest[:-1]
    return "".join(words)


def numbered(name: str, number: int) -> str:
    return f"{name[: NAME_BYTES - len(str(number)) - 1]}_{number}"


def claim(name: str, taken: set[str]) -> str:
    """This name, or the first like it that is free."""
    candidates = chain([name], (numbered(name, number) for number in count(2)))
    free = next(each for each in candidates if each not in taken)
    taken.add(free)
    return free


def short_names(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """A name that fits chooses first, so a new long one never displaces it."""
    taken = set(reserved)
    in_turn = sorted(names, key=lambda name: len(name) > NAME_BYTES)
    return {name: claim(_shortened(name), taken) for name in in_turn}


def table_names() -> dict[str, str]:
    """Of every table, so that a filter changes none."""
    return short_names((table.name for table in layout.tables()), [FORMATS_TABLE])
