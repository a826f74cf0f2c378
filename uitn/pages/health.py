from django.contrib.auth.decorators import login_not_required
from django.db import Error
from django.http import HttpRequest, JsonResponse

from uitn.registry.models import Site


@login_not_required
def healthz(request: HttpRequest) -> JsonResponse:
    """Reads a table, since a database that was never migrated would answer `SELECT 1`."""
    try:
        Site.objects.exists()
    except Error:
        return JsonResponse({"status": "the database cannot be read"}, status=503)
    return JsonResponse({"status": "ok"})
