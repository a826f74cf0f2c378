"""What a fixture holds, read as the product reads it."""

import json
from hashlib import sha256
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from django.apps import apps
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from uitn.crf.document import canonical_document
from uitn.freezes import files
from uitn.freezes.models import Freeze
from uitn.records import storage, study_settings
from uitn.records.models import Record, Standing
from uitn.registry.models import Account
from uitn.sources.models import SourcePage

FOLDER = Path(__file__).parent
FIXTURES = sorted(FOLDER.glob("*.uitn"))
KEY = "the key of the trail in every fixture, and no secret"
_LEFT_BEHIND = {"sessions.Session", "jobs.Job", "jobs.Chunk", "django_tasks_database.DBTaskResult"}
# Every new model adds to these two.
_UNCOUNTED = _LEFT_BEHIND | {"contenttypes.ContentType", "auth.Permission"}
_NEVER_WRITTEN = {"admin.LogEntry", "auth.Group", "auth.Group_permissions"}


def client_of(user):
    client = Client(SERVER_NAME="localhost")
    client.force_login(user)
    return client


def row_counts():
    models = apps.get_models(include_auto_created=True)
    counts = {model._meta.label: model._base_manager.count() for model in models}
    return {label: counts[label] for label in sorted(counts.keys() - _UNCOUNTED)}


def empty_tables(rows):
    return [label for label, count in rows.items() if not count and label not in _NEVER_WRITTEN]


def observed():
    records = list(Record.objects.order_by("pk"))
    readings = storage.load_all(records)
    standings = Standing.objects.select_related("participant").order_by("participant__study_id")
    return {
        "rows": row_counts(),
        "settings": study_settings.stored(),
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


def _frozen_files():
    for freeze in Freeze.objects.order_by("pk"):
        for kind in files.formats_of(freeze):
            with TemporaryDirectory() as out:
                call_command("export", freeze=freeze.name, format=kind, out=out, stdout=StringIO())
                for path in sorted(Path(out).iterdir()):
                    yield f"{freeze.name}/{kind}/{path.name}", path.read_bytes()


def _scanned_pages():
    client = client_of(Account.objects.get(username="manager"))
    for page in SourcePage.objects.filter(document__withdrawn_at=None).order_by("pk"):
        response = client.get(url := reverse("source-page", args=[page.document_id, page.number]))
        assert (response.status_code, response["Content-Type"]) == (200, "image/jpeg")
        yield url, response.getvalue()


def given_out():
    """The hash of each kept file, as a user is given it. Asking adds to the trail."""
    return {name: sha256(data).hexdigest() for name, data in (*_frozen_files(), *_scanned_pages())}


def as_text(expectation):
    """JSON with a line for each form, participant, table and file."""

    def lines(part):
        return ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())

    parts = (f'"{name}": {{\n{lines(part)}\n}}' for name, part in expectation.items())
    return "{\n" + ",\n".join(parts) + "\n}\n"
