"""Write down this release's public surface, which every later one must keep."""

import json
import os
from importlib.metadata import version

import django

from tests.released import surface

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()

lines = [
    *(["module", *each] for each in surface.names().items()),
    *(["command", *each] for each in sorted(surface.commands().items())),
    *(["route", each, None] for each in surface.routes()),
]
path = surface.FOLDER / f"{version('uitn-dms')}.jsonl"
with path.open("x") as file:
    file.writelines(f"{json.dumps(line)}\n" for line in lines)
