"""Write this release's fixture, and what it must restore as: make backup-fixture."""

import os
import sys
from importlib.metadata import version
from tempfile import TemporaryDirectory

import django


def write():
    from django.conf import settings
    from django.core.management import call_command

    from tests.backups import expectation, filling
    from uitn.backups.saving import back_up
    from uitn.crf.wording import SHIPPED
    from uitn.demo import ground

    settings.AUDIT_KEY = expectation.KEY
    (settings.DATA_DIR / SHIPPED.name).write_text(filling.WORDING, encoding="utf-8")
    ground.mark_folder()
    call_command("migrate", verbosity=0)
    filling.fill()
    name, held = version("uitn-dms"), expectation.observed()
    if empty := expectation.empty_tables(held["rows"]):
        sys.exit(f"Add to tests/backups/filling.py, which leaves empty: {', '.join(empty)}.")
    path = expectation.FOLDER / f"{name}.uitn"
    back_up(path)
    held["files"] = expectation.given_out()
    path.with_suffix(".json").write_text(expectation.as_text(held), encoding="utf-8")
    print(f"Wrote {path}, of {path.stat().st_size:,} bytes.")


with TemporaryDirectory(prefix="uitn-fixture-") as folder:
    os.environ.update(DJANGO_SETTINGS_MODULE="uitn.settings", UITN_DATA_DIR=folder)
    os.environ.update(DATABASE_URL="", UITN_FILES_DIR="")
    django.setup()
    write()
