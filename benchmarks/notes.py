"""How often the suggested type of accident is right, on notes that it was not built from."""

from collections.abc import Iterator

from benchmarks.harness import Result, expect
from tests.notes import FOLDER, labelled, score
from tests.study import Study

HELD_OUT = "held-out.csv"
LEAST_RIGHT = 0.90
MOST_WRONG_UNASKED = 0.02


def measure(study: Study, repeats: int) -> Iterator[Result]:
    expect((FOLDER / HELD_OUT).is_file(), f"the notes in {FOLDER / HELD_OUT}")
    scored = score(labelled(HELD_OUT))
    expect(scored.notes, f"some notes in {HELD_OUT}")

    right, unasked = scored.right / scored.notes, scored.wrong_unasked / scored.notes
    yield Result(
        "Type of accident right, model-labelled notes",
        f"{right:.1%}",
        f"{scored.right} of {scored.notes}",
        f"{LEAST_RIGHT:.0%} or more",
        right >= LEAST_RIGHT,
    )
    yield Result(
        "  wrongly urge or stress, with no question",
        f"{unasked:.1%}",
        f"{scored.wrong_unasked} of {scored.notes}",
        f"{MOST_WRONG_UNASKED:.0%} or less",
        unasked <= MOST_WRONG_UNASKED,
    )
