"""Read the study's settings. No process remembers them, so all see a change at once."""

import json

from django.db.models import Subquery

from uitn.crf.settings import Values
from uitn.records.study_models import StudySettings

_BROUGHT = "study_settings"


def brought_along() -> dict[str, Subquery]:
    """An annotation for any query, which spares `stored` one of its own."""
    return {_BROUGHT: Subquery(StudySettings.objects.values("values")[:1])}


def stored(*rows: object) -> Values:
    """From the first of these rows that brought them along, or else from their table."""
    row = next((each for each in rows if hasattr(each, _BROUGHT)), None)
    texts = StudySettings.objects.values_list("values", flat=True)
    values: Values = json.loads((getattr(row, _BROUGHT) if row else texts.first()) or "{}")
    return values
