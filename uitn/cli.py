"""`uitn`, which is `manage.py` under its installed name."""

import os
import sys

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line

from uitn.data_dir import default_data_dir


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "uitn.settings")
    if sys.argv[1:2] == ["demo"] and not os.environ.get("UITN_DATA_DIR"):
        os.environ["UITN_DATA_DIR"] = str(default_data_dir("demo"))
    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as cause:
        sys.exit(f"uitn: {cause}")
