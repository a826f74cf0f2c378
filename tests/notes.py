"""Score the suggested type of accident on a file of invented, model-labelled notes."""

import csv
from dataclasses import dataclass
from pathlib import Path

from uitn.abstraction.notes import suggest

FOLDER = Path(__file__).parent / "cases" / "notes"


@dataclass(frozen=True)
class Score:
    notes: int
    right: int
    wrong_unasked: int  # wrong, with no question to catch it


def labelled(name):
    with (FOLDER / name).open(encoding="utf-8-sig", newline="") as file:
        return [(row["note"], int(row["type"])) for row in csv.DictReader(file)]


def score(notes):
    pairs = [(suggest(note), code) for note, code in notes]
    wrong = [suggestion for suggestion, code in pairs if suggestion.code != code]
    return Score(len(pairs), len(pairs) - len(wrong), sum(not each.asks for each in wrong))
