import logging
import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "uitn.settings")
logging.captureWarnings(True)  # A library's warning may quote a value.
application = get_wsgi_application()
