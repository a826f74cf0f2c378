import shutil
from pathlib import Path

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse

from uitn.registry.models import Site
from uitn.web import outages

_LEAST_FREE_BYTES = 5 * 1024 * 1024


def _disk_is_full() -> bool:
    folder = settings.DATA_DIR
    if connection.vendor == "sqlite":
        folder = Path(connection.settings_dict["NAME"]).parent
    no_room = folder.is_dir() and shutil.disk_usage(folder).free < _LEAST_FREE_BYTES
    return no_room or outages.lately_full()


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    """Reads a table, since a database that was never migrated would answer `SELECT 1`."""
    try:
        Site.objects.exists()
    except Error:
        return JsonResponse({"status": "the database cannot be read"}, status=503)
    if _disk_is_full():
        return JsonResponse({"status": "the disk is full"}, status=503)
    return JsonResponse({"status": "ok"})
