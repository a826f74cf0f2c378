"""Fuzz the readers, one target at a time: python -m tests.fuzzing [targets]."""

import os
import sys
import traceback
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

import atheris
import django
from coverage import Coverage

from tests.fuzzing.engine import fuzz

# The code whose coverage is reported.
READERS = [
    *(f"uitn/crf/{name}.py" for name in ("dates", "times", "numbers", "texts", "kinds")),
    *(f"uitn/crf/{name}.py" for name in ("typed", "document", "files")),
    "uitn/sheets/*",
    "uitn/importing/table*.py",
    "uitn/abstraction/sheets.py",
    "uitn/abstraction/notes/*",
]
_OURS = ["uitn", "forms_f206", "forms_f216", "forms_f13_f21", "eligibility"]


def _still_fails(target, path):
    try:
        target(path.read_bytes())
    except Exception:
        print(f"{path}\n{traceback.format_exc(limit=-3)}")
        return True
    return False


def main():
    parser = ArgumentParser(prog="python -m tests.fuzzing", description=__doc__)
    parser.add_argument("names", nargs="*", help="targets; all by default")
    parser.add_argument("--seconds", type=int, default=45, help="for each target")
    parser.add_argument("--folder", type=Path, default="data/fuzz", help="for inputs and faults")
    options = parser.parse_args()
    os.environ.update(DJANGO_SETTINGS_MODULE="tests.settings", DATABASE_URL="")
    coverage = Coverage(data_file=None, include=READERS)
    with coverage.collect(), atheris.instrument_imports(include=_OURS):
        django.setup()
        from tests.fuzzing.seeds import WORDS, seeds
        from tests.fuzzing.targets import TARGETS
    if unknown := set(options.names) - TARGETS.keys():
        parser.error(f"there is no target {min(unknown)!r}. Choose from {', '.join(TARGETS)}.")
    if options.seconds < 1:
        parser.error("--seconds must be 1 or more.")
    failed, starts = False, seeds()
    for name in options.names or TARGETS:
        target, folder = TARGETS[name], options.folder / name
        failed |= not fuzz(target, starts[name], WORDS, folder, options.seconds)
        for path in sorted(folder.glob("fault-*")):
            failed |= _still_fails(target, path)
    # Last, so that no target starts with caches that another has filled.
    with coverage.collect():
        for name in options.names or TARGETS:
            for path in options.folder.glob(f"{name}/corpus/*"):
                with suppress(Exception):  # It was reported above.
                    TARGETS[name](path.read_bytes())
    coverage.report()
    return int(failed)


sys.exit(main())
