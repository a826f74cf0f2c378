"""Cut a note into words, and read each through shorthand, inflection and misspelling."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

from uitn.abstraction.notes.vocabulary import vocabulary

BREAK = ","
SHORTEST_MISSPELLING = 4
LONGEST_WORD = 24

_TOKEN = re.compile(
    r"\b(?:w/out|w/o|b/r|b/c|a/c|n/a)\b|\bw/|\(-\)|[∅ø]"
    r"|[^\W\d_]+(?:['’‘`´][^\W\d_]+)*|\d+"
    r"|[,.;:!?()\n&+@/=—–…]|(?<!\w)-|-(?!\w)",
    re.IGNORECASE,
)
_ENDINGS = (
    *(("s", ""), ("es", ""), ("ies", "y"), ("ied", "y"), ("ed", "e"), ("ed", ""), ("ly", "")),
    *(("ing", "e"), ("ing", ""), ("in", "e"), ("in", "")),
)


@dataclass(frozen=True)
class Word:
    forms: frozenset[str]  # as spelt, and as the vocabulary has it
    start: int
    end: int

    def among(self, words: frozenset[str]) -> bool:
        return not self.forms.isdisjoint(words)


def words_of(note: str) -> list[Word]:
    return [
        Word(forms, *token.span())
        for token in _TOKEN.finditer(note)
        for forms in _read(token[0][:LONGEST_WORD])
    ]


@lru_cache(maxsize=4096)
def _read(written: str) -> tuple[frozenset[str], ...]:
    """The word or words that were meant: "didn't" is two."""
    plain = re.sub(r"['’‘`´]", "", written)
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", plain.casefold()))
    rewrites = vocabulary().rewrites
    if plain not in rewrites and not plain.isalnum():
        return (frozenset({BREAK}),)
    if plain not in rewrites and not _bases(plain):
        plain = _respelt(plain)
    return tuple(frozenset({word, *_bases(word)}) for word in rewrites.get(plain, (plain,)))


def _bases(word: str) -> set[str]:
    """The vocabulary's words of which this is a form."""
    known = vocabulary().known
    found = {word} & known
    if word in vocabulary().lookalikes:
        return found
    for ending, restored in _ENDINGS:
        stem = word.removesuffix(ending)
        if stem != word and len(stem + restored) >= 3:
            undoubled = stem[:-1] if stem[-1] == stem[-2] else stem
            if fits := [base for base in (stem + restored, undoubled) if base in known]:
                return found | {fits[0]}
    return found


def _respelt(word: str) -> str:
    """The telling word that is one slip away or sounds alike. A real word is left as it is."""
    if len(word) < SHORTEST_MISSPELLING or word in vocabulary().lookalikes:
        return word
    index = _misspellings()
    near = (target for key in _keys(word) for target in index.get(key, ()))
    fits = [target for target in near if target[0] == word[0] and _is_slip(word, target)]
    return min(fits, key=lambda target: (abs(len(target) - len(word)), target), default=word)


def _is_slip(word: str, target: str) -> bool:
    if _sound(word) == _sound(target) or sorted(word) == sorted(target):
        return True
    if len(word) != len(target):
        return word in _shortened(target) or target in _shortened(word)
    # A wrong letter turns a short word into too many others.
    return len(target) >= 6 and sum(a != b for a, b in zip(word, target, strict=True)) == 1


def _sound(word: str) -> str:
    for spelt, heard in (("gh", "f"), ("ph", "f"), ("ck", "k"), ("c", "k"), ("z", "s"), ("j", "g")):
        word = word.replace(spelt, heard)
    return re.sub(r"(.)\1+", r"\1", re.sub(r"[aeiouy]{2,}", "*", word))


def _shortened(word: str) -> Iterator[str]:
    return (word[:n] + word[n + 1 :] for n in range(len(word)))


def _keys(word: str) -> set[str]:
    return {word, "~" + _sound(word), *_shortened(word)}


@cache
def _misspellings() -> Mapping[str, list[str]]:
    """Two words one slip apart share a key, so no word is compared with the whole list."""
    index: dict[str, list[str]] = {}
    for target in vocabulary().often_misspelt:
        for key in _keys(target):
            index.setdefault(key, []).append(target)
    return index
