"""What a fixture holds, read as the product reads it."""

import json
from pathlib import Path

from django.apps import apps

from uitn.crf.document import canonical_document
from uitn.records import storage
from uitn.records.models import Record, Standing

FOLDER = Path(__file__).parent
FIXTURES = sorted(FOLDER.glob("*.uitn"))
KEY = "the key of the trail in every fixture, and no secret"
# Sessions stay behind, and every new model adds to the other two.
_UNCOUNTED = {"sessions.Session", "contenttypes.ContentType", "auth.Permission"}


def row_counts():
    models = apps.get_models(include_auto_created=True)
    counts = {model._meta.label: model._base_manager.count() for model in models}
    return {label: counts[label] for label in sorted(counts.keys() - _UNCOUNTED)}


def observed():
    records = list(Record.objects.order_by("pk"))
    readings = storage.load_all(records)
    standings = Standing.objects.select_related("participant").order_by("participant__study_id")
    return {
        "rows": row_counts(),
        "standings": {
            each.participant.study_id: [each.eligibility, each.reason, str(each.good_until or "")]
            for each in standings
        },
        "statuses": {str(record.pk): [record.status, record.version] for record in records},
        "documents": {
            str(record.pk): canonical_document(record.form, readings[record.pk].answers, ids=True)
            for record in records
        },
    }


def as_text(expectation):
    """JSON with a line for each form, participant and table."""

    def lines(part):
        return ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())

    parts = (f'"{name}": {{\n{lines(part)}\n}}' for name, part in expectation.items())
    return "{\n" + ",\n".join(parts) + "\n}\n"
