"""Source documents, as `uitn verify` compares them with the trail."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet

from uitn.audit.models import TrailEntry
from uitn.records.history import Cells
from uitn.records.models import Record
from uitn.records.verifiable import Kind, plain
from uitn.registry.models import Participant
from uitn.sources import logbook
from uitn.sources.models import SourceDocument


class _Documents(Kind):
    _owner: str  # the field of a document that leads to `model`

    def _owning(self) -> Q:
        return Q(pk__in=SourceDocument.objects.values(self._owner))

    def rows(self) -> QuerySet[Any]:
        return super().rows().filter(self._owning())

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        owners: dict[Any, Cells] = {pk: {} for pk in pks}
        documents = SourceDocument.objects.filter(**{f"{self._owner}__in": pks})
        for document in documents.prefetch_related("pages"):
            owners[getattr(document, self._owner)] |= plain(logbook.described(document))
        return owners


class OfForms(_Documents):
    plural, subject = "forms with source documents", logbook.OF_FORM
    model, _owner = Record, "record_id"

    def name(self, pk: object, called: str = "") -> str:
        return f"The source of form {pk}"


class Waiting(_Documents):
    """Those attached before their form was keyed. They leave her when it is."""

    plural, subject = "participants with early source documents", logbook.WAITING
    model, _owner = Participant, "waiting_under_id"

    def _owning(self) -> Q:
        logged = TrailEntry.objects.filter(subject=self.subject).values("participant_pk")
        return super()._owning() | Q(pk__in=logged)

    def name(self, pk: object, called: str = "") -> str:
        return f"The waiting source of participant {pk}"
