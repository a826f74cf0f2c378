import logging
import threading
from datetime import timedelta

from django.conf import settings
from django.db import connection

from uitn.jobs.declaring import every
from uitn.mail.sending import send_due

_THREAD = "digests"


def _send() -> None:
    try:
        send_due()
    except Exception:
        logging.getLogger(__name__).exception("The digests could not be sent")
    finally:
        connection.close()


@every(timedelta(minutes=10))
def _send_digests() -> None:
    """In a thread, since a worker runs one job at a time and none may wait for a mail server."""
    if settings.EMAIL_HOST and all(each.name != _THREAD for each in threading.enumerate()):
        threading.Thread(target=_send, name=_THREAD, daemon=True).start()
