"""The tests' study, built once by the real services and then copied into each test's database."""

import pickle

from django.apps import apps
from django.contrib.auth.models import Permission
from django.contrib.contenttypes.models import ContentType
from django.db import connection, transaction
from django.utils import timezone

from tests.study import Study
from uitn.audit import triggers
from uitn.backups.tables import Table


def _tables():
    """All but those that `migrate` fills."""
    models = set(apps.get_models(include_auto_created=True)) - {ContentType, Permission}
    return [Table(model) for model in models if model._meta.managed and not model._meta.proxy]


def empty_tables():
    with triggers.lifted(), connection.cursor() as cursor:
        for table in _tables():
            cursor.execute(f"DELETE FROM {table.quoted}")


class BuiltStudy:
    """It leaves the database empty. PostgreSQL's sequences stay past the ids that it took."""

    def __init__(self):
        self._day = timezone.localdate()
        with transaction.atomic():
            self._study = pickle.dumps(Study())
            self._rows = [(table, lines) for table in _tables() for lines in table.read()]
            transaction.set_rollback(True)

    def copy(self):
        if timezone.localdate() != self._day:  # The test has set the clock, or midnight has passed.
            return Study()
        with transaction.atomic():
            for table, lines in self._rows:
                table.insert(lines)
        return pickle.loads(self._study)
