"""Find the vocabulary's phrases in a note, and whether she affirms, denies or doubts each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from uitn.abstraction.notes.vocabulary import Kind, Slot, vocabulary
from uitn.abstraction.notes.words import Word, words_of

# How many words back a "no" that plainly governs nothing else still casts doubt on urgency.
LOOSE_REACH = 5


@dataclass(frozen=True)
class Mention:
    kind: Kind
    start: int
    end: int


@dataclass(frozen=True)
class _Match:
    kind: Kind
    places: tuple[int, ...]  # of its words, without those in its gaps


def mentions_in(note: str) -> list[Mention]:
    words = words_of(note)
    matches = _longest(words)
    taken = {place for match in matches for place in match.places}
    mentions = []
    negated_to = None
    for match in matches:
        kind, first, last = match.kind, match.places[0], match.places[-1]
        if kind in (Kind.URGENCY, Kind.TRIGGER, Kind.EFFORT, Kind.EITHER):
            before = _negation_before(words, first, taken, negated_to)
            after = _negation_after(words, last, taken)
            if before is not None or after is not None:
                first, last = first if before is None else before, after or last
                kind = Kind.DENIAL if kind is Kind.URGENCY else Kind.NOTHING
                negated_to = last
            elif _is(words, last + 1, "query") or (
                kind is Kind.URGENCY and _is_in_doubt(words, first, last, taken)
            ):
                kind = Kind.DOUBT
        elif kind is Kind.DENIAL:
            negated_to = last
        if kind is not Kind.NOTHING:
            mentions.append(Mention(kind, words[first].start, words[last].end))
    return mentions


def _is(words: Sequence[Word], place: int, name: str) -> bool:
    return 0 <= place < len(words) and words[place].among(vocabulary().sets[name])


def _fits(slots: Sequence[Slot], words: Sequence[Word], at: int) -> Iterator[tuple[int, ...]]:
    """Each way in which the slots can be filled from this word on."""
    if not slots:
        yield ()
        return
    slot, rest = slots[0], slots[1:]
    if at < len(words):
        if words[at].among(slot.words):
            yield from ((at, *places) for places in _fits(rest, words, at + 1))
        elif not slot.words and not _is(words, at, "stop") and not _is(words, at, "no"):
            yield from _fits(rest, words, at + 1)
    if slot.optional:
        yield from _fits(rest, words, at)


def _longest(words: Sequence[Word]) -> list[_Match]:
    """A word goes to the longest phrase that wants it: "running water" is not running."""
    phrases, kinds = vocabulary().phrases, list(Kind)
    found = {
        _Match(phrase.kind, places)
        for at, word in enumerate(words)
        for form in word.forms
        for phrase in phrases.get(form, ())
        for places in _fits(phrase.slots, words, at)
    }
    owners: dict[int, _Match] = {}
    for match in sorted(found, key=lambda m: (-len(m.places), kinds.index(m.kind), m.places)):
        rivals = {owners[place] for place in match.places if place in owners}
        if all(rival.kind is match.kind for rival in rivals):
            # Phrases of one kind that overlap are one: "heard the tap" and "tap running".
            places = sorted(set(match.places).union(*(rival.places for rival in rivals)))
            owners |= dict.fromkeys(places, _Match(match.kind, tuple(places)))
    return sorted(set(owners.values()), key=lambda match: match.places)


def _negation_before(
    words: Sequence[Word], first: int, taken: set[int], negated_to: int | None
) -> int | None:
    """Where the "didn't" of "didn't feel any urge" is.

    One denial carries on to the next phrase in "no sense of urgency" and "no cough or sneeze".
    """
    at = first - 1
    while _is(words, at, "filler") and at != negated_to:
        at -= 1
    if _is(words, at, "no") and at not in taken and at != negated_to:
        return at
    carried = at == negated_to and _is(words, at + 1, "of") and at + 1 < first
    listed = negated_to is not None and at - negated_to <= 2 and _is(words, at, "or")
    return first if carried or listed else None


def _negation_after(words: Sequence[Word], last: int, taken: set[int]) -> int | None:
    """Where "urge: none" or "urgency was not there" ends. "Urge, no warning" is not one."""
    at = last + 1
    while at <= last + 3 and _is(words, at, "link"):
        at += 1
    if not (_is(words, at, "no") or _is(words, at, "nil")) or at in taken:
        return None
    while _is(words, at + 1, "present"):
        at += 1
    return at if at + 1 == len(words) or _is(words, at + 1, "stop") else None


def _is_in_doubt(words: Sequence[Word], first: int, last: int, taken: set[int]) -> bool:
    if _is(words, last + 1, "hedge"):
        return True
    for at in range(first - 1, -1, -1):
        if _is(words, at, "stop"):
            break
        loose_no = first - at <= LOOSE_REACH and at not in taken and _is(words, at, "no")
        if _is(words, at, "hedge") or (loose_no and not _is(words, at - 1, "able")):
            return True
    return False
