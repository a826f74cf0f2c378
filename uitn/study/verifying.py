"""What `uitn verify` compares with the trail."""

from collections.abc import Sequence
from typing import Any

from django.db.migrations.recorder import MigrationRecorder

from uitn.audit.models import TrailEntry
from uitn.diary.change import HIDE_CHANGE
from uitn.records import study_settings
from uitn.records.history import Cells
from uitn.records.study_models import NamedWording
from uitn.records.verifiable import UNLOGGED, Kind, Single, plain, replayed
from uitn.study import rewording, setting


def _older_than_its_settings() -> bool:
    """Upgraded or restored, so that a migration, which logs nothing, may have set the switch."""
    applied = MigrationRecorder.Migration.objects.filter(name__endswith="show_change_as_before")
    first = TrailEntry.objects.order_by("id").first()
    return first is not None and applied.filter(applied__gt=first.at).exists()


class Settings(Single):
    subject = setting.SUBJECT

    def stored(self) -> Cells:
        return plain(dict(study_settings.stored()))

    def logged(self, entries: list[TrailEntry]) -> Cells:
        unlogged = {HIDE_CHANGE.key: UNLOGGED} if _older_than_its_settings() else {}
        return plain(unlogged) | replayed(entries)


class NamedWordings(Kind):
    plural, subject, model = "versions of the wording", rewording.SUBJECT, NamedWording

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        return {
            each.pk: plain(rewording.described(each)) for each in self.rows().filter(pk__in=pks)
        }

    def logged(self, entries: list[TrailEntry]) -> Cells:
        """The digest stands for the items, which an entry lists only where they changed."""
        return {cell: was for cell, was in replayed(entries).items() if " " not in cell[1]}
