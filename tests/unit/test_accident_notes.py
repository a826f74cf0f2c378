from random import Random

import pytest

from tests.notes import Score, labelled, score
from uitn.abstraction.notes import suggest
from uitn.abstraction.notes.deciding import LONGEST_NOTE
from uitn.abstraction.notes.vocabulary import vocabulary
from uitn.abstraction.notes.words import words_of
from uitn.crf.codes import MISSING
from uitn.diary.codes import OTHER, STRESS, URGE

CASES = {
    "urgency wins": (URGE, "sneezed, strong urge|laughing, had to go|no urge at first then urge"),
    "urge triggers": (
        URGE,
        "rushing to the toilet|running water|cold drink|cold air|shower|key in the door"
        "|waited too long|walking in the cold|heard the tap running",
    ),
    "efforts": (
        STRESS,
        "cough|sneeze|brisk walk|jog|lifting|bending|vacuuming|stairs|shoveling snow|running",
    ),
    "either, urgency denied": (STRESS, "walking, no urge|laughed w/o urgency|stood up, not urgent"),
    "either, alone": (OTHER, "walking|laughing|standing up"),
    "trigger, urgency denied": (OTHER, "shower, no urge|key in door, didn't need to go"),
    "both kinds": (OTHER, "sneezed in the shower|lifting pot, tap running"),
    "unclear": (OTHER, "no urge|don't know|?|watching TV|漏れた|-"),
    "misspelt efforts": (STRESS, "snezed|coffing|vaccuming|lifitng|joging|SNEEEZE|bendin"),
    "misspelt urges": (URGE, "urgancy|rusing to BR|had 2 go|in the showr|couldnt hold it"),
    "real words are not respelt": (OTHER, "on the couch|sleeping|writing|stains|waking, no urge"),
    "denials": (
        STRESS,
        "laughed, didn't feel I had to go|laughing, urge: none|walking, urgency was not there"
        "|laughed, no sense of urgency|laughed, no feeling of needing to go|laughing (-) urge"
        "|sneezed, no warning or urge|no urge sneezed|couldn't stop coughing|laughing, non-urgent",
    ),
    "a negative that affirms": (
        URGE,
        "couldn’t hold it|couldn't stop the urge|strong urge no warning|never had such an urge"
        "|no cough or sneeze, key in door|didn't make it",
    ),
    "a denied cause": (OTHER, "no cough|didn't lift anything|not in the shower"),
    "doubts": (OTHER, "not sure if I had an urge|maybe a sneeze|sneezed?|coughed, urge?"),
    "sayings": (OTHER, "had to go to the store|running errands|baby shower|at urgent care"),
    "a cold is not the cold": (STRESS, "have a cold, coughing"),
    "no note": (MISSING, "| \t\n|-9|Missing"),
}


@pytest.mark.parametrize(("code", "notes"), CASES.values(), ids=CASES)
def test_type(code, notes):
    suggested = {note: suggest(note).code for note in notes.split("|")}
    assert suggested == dict.fromkeys(suggested, code)


@pytest.mark.parametrize(
    ("note", "words"),
    [
        ("  SNEZED at work", ("SNEZED",)),
        ("Took a shower, had to go", ("had to go",)),
        ("Laffing, didn’t feel any urge", ("Laffing", "didn’t feel any urge")),
        ("İİ ß coughed in the shower", ("coughed", "shower")),
        ("cough cough", ("cough",)),
        ("watching TV", ()),
    ],
)
def test_the_deciding_words_are_as_she_wrote_them(note, words):
    assert suggest(note).words == words


def test_an_overlong_note_is_a_question_since_its_end_could_change_the_type():
    suggestion = suggest("coughed " * LONGEST_NOTE + "strong urge")
    assert (suggestion.code, suggestion.asks) == (OTHER, True)
    assert "too long" in suggestion.why


def test_any_text_gives_a_suggestion():
    chance = Random(1)
    odd = [chr(chance.randrange(0x3000)) for _ in range(300)]
    pieces = [*sorted(vocabulary().known), *vocabulary().rewrites, *odd, "\0", "\ud800", "ﷺ"]
    for _ in range(500):
        note = chance.choice([" ", " ", ", ", ""]).join(chance.sample(pieces, chance.randrange(12)))
        suggestion = suggest(note)
        assert suggestion.code in (URGE, STRESS, OTHER, MISSING), note
        assert suggestion.asks == (suggestion.code == OTHER), note
        assert suggestion.words or suggestion.code in (OTHER, MISSING), note
        assert all(words and words in note for words in suggestion.words), note


def test_every_word_that_a_misspelling_is_read_as_means_something():
    known = vocabulary().known
    for target in vocabulary().often_misspelt:
        assert any(word.among(known) for word in words_of(target)), target


def test_a_score_tells_a_silent_error_from_a_question():
    notes = [("cough", STRESS), ("cough", URGE), ("walking", STRESS)]
    assert score(notes) == Score(notes=3, right=1, wrong_unasked=1)


# The vocabulary was built with these in view, so this guards it and measures nothing.
@pytest.mark.parametrize(
    ("name", "right"), [("development-a.csv", 249), ("development-b.csv", 248)]
)
def test_the_development_notes_are_typed_no_worse(name, right):
    scored = score(labelled(name))
    assert scored.right >= right
    assert scored.wrong_unasked == 0
