"""Suggest an accident's type from the patient's note."""

from uitn.abstraction.notes.deciding import Suggestion, suggest

__all__ = ["Suggestion", "suggest"]
