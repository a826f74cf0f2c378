import logging
import os
from contextlib import suppress

from django.core.wsgi import get_wsgi_application
from django.db import DatabaseError, connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "uitn.settings")
logging.captureWarnings(True)  # A library's warning may quote a value.
application = get_wsgi_application()

from uitn.audit.chain import require_key  # noqa: E402 (it needs the models, loaded just above)
from uitn.database.postgresql import require_utf8  # noqa: E402

with suppress(DatabaseError):  # /healthz reports that, and the database may yet come back.
    require_utf8()
    require_key()
connections.close_all()  # A server may fork after this.
