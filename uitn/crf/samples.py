"""How a form offers synthetic documents, for the demo study and for tests."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from random import Random

from uitn.crf.facts import Facts
from uitn.crf.typed import Document


@dataclass(frozen=True)
class Story:
    """Whose form to make up, and when."""

    study_id: str
    day: date  # of the activity
    initials: tuple[str, ...]  # certified staff at her site
    facts: Facts
    twist: str = ""  # one of the form's own names for an unusual case


Sampler = Callable[[Random, Story], Document]
