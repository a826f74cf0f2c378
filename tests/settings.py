import atexit
import os
import shutil
import tempfile

# Tests never touch a real study's folder.
os.environ["UITN_DATA_DIR"] = tempfile.mkdtemp(prefix="uitn-tests-")
atexit.register(shutil.rmtree, os.environ["UITN_DATA_DIR"], ignore_errors=True)
# Playwright runs an event loop in the thread that also uses the ORM.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"

from uitn.settings import *  # noqa: F403
from uitn.settings import DATA_DIR, DATABASES

AUDIT_KEY = "the key of the trail in every test"
WHITENOISE_AUTOREFRESH = True  # Or each test client would first list every static file.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, as in production, so that several threads can write.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] = (
        "PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
    )
    # One connection meets every query of the product, and would keep parsing them again.
    DATABASES["default"]["OPTIONS"]["cached_statements"] = 4096
