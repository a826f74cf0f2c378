"""Load `vocabulary.toml`, whose head explains how a phrase is written."""

import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from importlib.resources import files

GAP = "_"
GAP_WORDS = 3


class Kind(StrEnum):
    """What a phrase tells. Of two equally long phrases on the same words, the earlier kind wins."""

    NOTHING = "nothing"
    DOUBT = "doubt"
    DENIAL = "denial"
    URGENCY = "urgency"
    TRIGGER = "trigger"
    EFFORT = "effort"
    EITHER = "either"


@dataclass(frozen=True)
class Slot:
    """One place in a phrase. With no words, it is a place in a gap."""

    words: frozenset[str]
    optional: bool


@dataclass(frozen=True)
class Phrase:
    kind: Kind
    slots: tuple[Slot, ...]


@dataclass(frozen=True)
class Vocabulary:
    phrases: Mapping[str, list[Phrase]]  # by each word that can begin one
    sets: Mapping[str, frozenset[str]]
    rewrites: Mapping[str, tuple[str, ...]]
    known: frozenset[str]
    often_misspelt: frozenset[str]
    lookalikes: frozenset[str]


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.replace("\n", ";").split(";") if entry.strip()]


def _slots(phrase: str, sets: Mapping[str, frozenset[str]]) -> Iterator[Slot]:
    for part in phrase.split():
        if part == GAP:
            yield from [Slot(frozenset(), optional=True)] * GAP_WORDS
            continue
        choices = part.removesuffix("?").split("|")
        words = (sets[choice[1:]] if choice[0] == "@" else {choice} for choice in choices)
        yield Slot(frozenset().union(*words), optional=part.endswith("?"))


@cache
def vocabulary() -> Vocabulary:
    data = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    sets = {name: frozenset(words.split()) for name, words in data["sets"].items()}
    rewrites = {
        written: tuple(meant.split())
        for meant, spellings in data["rewrites"].items()
        for written in spellings.split()
    }
    known = set().union(*sets.values(), *rewrites.values())
    phrases = defaultdict(list)
    for kind in Kind:
        for entry in _entries(data["phrases"][kind]):
            phrase = Phrase(kind, tuple(_slots(entry, sets)))
            known.update(*(slot.words for slot in phrase.slots))
            for slot in phrase.slots:
                for word in slot.words:
                    phrases[word].append(phrase)
                if not slot.optional:
                    break
    return Vocabulary(
        dict(phrases),
        sets,
        rewrites,
        frozenset(known),
        frozenset(data["spelling"]["often_misspelt"].split()),
        frozenset(data["spelling"]["lookalikes"].split()),
    )
