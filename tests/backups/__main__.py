"""Write this release's fixture, and what it must restore as: make backup-fixture."""

import os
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
    path = expectation.FOLDER / f"{name}.uitn"
    back_up(path)
    path.with_suffix(".json").write_text(expectation.as_text(held), encoding="utf-8")
    empty = [label for label, count in held["rows"].items() if not count]
    print(f"Wrote {path}. Empty tables: {', '.join(empty) or 'none'}.")


with TemporaryDirectory(prefix="uitn-fixture-") as folder:
    os.environ.update(DJANGO_SETTINGS_MODULE="uitn.settings", UITN_DATA_DIR=folder, DATABASE_URL="")
    django.setup()
    write()
