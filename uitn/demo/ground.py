"""Tell a demo from a real study by reading alone, before anything is migrated or written."""

import os
from enum import Enum, auto
from pathlib import Path

from django.conf import settings
from django.db import connection

from uitn.audit.models import TrailEntry
from uitn.demo.network import VIA
from uitn.registry.models import Account, Participant, Site
from uitn.web.context import DEMO_MARKER


class Holds(Enum):
    NOTHING = auto()
    DEMO = auto()
    SOMETHING_ELSE = auto()


def database_holds() -> Holds:
    """The database speaks for itself, since DATABASE_URL can lead anywhere from a demo's folder."""
    tables = set(connection.introspection.table_names())
    if TrailEntry._meta.db_table in tables:
        first = TrailEntry.objects.order_by("id").values_list("via", flat=True).first()
        if first is not None:
            return Holds.DEMO if first == VIA else Holds.SOMETHING_ELSE
    in_use = any(
        model._meta.db_table in tables and model._default_manager.exists()
        for model in (Account, Site, Participant)
    )
    # Empty tables are a real study that has only just begun, unless a demo made them.
    return Holds.SOMETHING_ELSE if in_use or (tables and not _claimed()) else Holds.NOTHING


def _claim() -> str:
    where = " ".join(str(connection.settings_dict[key]) for key in ("NAME", "HOST", "PORT"))
    return f"This folder is for a synthetic demo study, in the database {where.strip()}\n"


def _claimed() -> bool:
    marker: Path = settings.DATA_DIR / DEMO_MARKER
    return marker.exists() and marker.read_bytes() == os.fsencode(_claim())


def folder_is_a_studys() -> bool:
    """Whether the folder has the keys or the database of a study that is no demo."""
    folder: Path = settings.DATA_DIR
    if (folder / DEMO_MARKER).exists():
        return False
    in_use = Path(str(connection.settings_dict["NAME"]))
    return any(path != in_use for kind in ("*.key", "*.sqlite3") for path in folder.glob(kind))


def mark_folder() -> None:
    (settings.DATA_DIR / DEMO_MARKER).write_bytes(os.fsencode(_claim()))
