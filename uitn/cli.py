"""`uitn`, which is `manage.py` under its installed name."""

import io
import os
import re
import sys
from importlib.metadata import version
from pathlib import Path

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError

from uitn.commands.overview import UNTRAILED, overview
from uitn.data_dir import default_data_dir
from uitn.garbage import tune_collector

_A_MIGRATION = re.compile(r"zero$|\d{4}")
_INTERRUPTED, _PIPE_CLOSED = 130, 141
_HELP: tuple[list[str], ...] = ([], ["-h"], ["--help"], ["help"])


def _choose_study(command: str) -> None:
    named = os.environ.get("UITN_DATA_DIR")
    if command == "demo" and not named:
        os.environ["UITN_DATA_DIR"] = str(default_data_dir("demo"))
    elif sys.argv[1:] in _HELP:
        os.environ["UITN_DATA_DIR"] = os.devnull
    elif command == "validate":
        # It reads a study's wording if there is one, but makes no folder and opens no database.
        os.environ.pop("DATABASE_URL", None)
        if not os.access(Path(named or default_data_dir()).expanduser(), os.X_OK):
            os.environ["UITN_DATA_DIR"] = os.devnull


def _database_fault(cause: DatabaseError) -> str:
    setting = "DATABASE_URL" if os.environ.get("DATABASE_URL") else "UITN_DATA_DIR"
    first_line = str(cause).strip().partition("\n")[0]
    return (
        f"uitn: the database cannot be used: {first_line}\n"
        f"Check {setting}. If uitn was upgraded, `uitn serve` brings the study up to date."
    )


def _run() -> None:
    tune_collector()
    if sys.argv[1:] in _HELP:
        django.setup()
        print(overview())
    else:
        _ = settings.INSTALLED_APPS  # Django would pass over a faulty setting, and fail later.
        execute_from_command_line(sys.argv)


def main() -> None:
    command = "".join(sys.argv[1:2])
    if command in ("--version", "version"):
        print(version("uitn-dms"))
        return
    if instead := UNTRAILED.get(command):
        sys.exit(f"uitn: {command} is turned off, since it bypasses the audit trail. {instead}")
    if command == "migrate" and any(_A_MIGRATION.match(word) for word in sys.argv[2:]):
        sys.exit("uitn: migrating back would drop stored data. To go back, restore a backup.")
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "uitn.settings")
    os.umask(0o077)  # The database and exports hold patients' data, whatever folder they are in.
    _choose_study(command)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Messages quote whatever was typed.
    try:
        _run()
    except ImproperlyConfigured as cause:
        sys.exit(f"uitn: {cause}")
    except DatabaseError as cause:
        if "--traceback" in sys.argv:
            raise
        sys.exit(_database_fault(cause))
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(_PIPE_CLOSED)
