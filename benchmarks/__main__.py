"""Run groups of measurements on a throwaway study: python -m benchmarks [names]."""

import os
import signal
import sys
from argparse import ArgumentParser
from importlib import import_module
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command

from benchmarks.harness import Result, show

# Each is a module here, with `measure(study, repeats)`, which yields results.
GROUPS = ("entry", "queries", "reports", "exports", "imports", "keys", "notes")


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--repeats", type=int, default=41, help="rounds of each timed request")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}. Choose from {', '.join(GROUPS)}.")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more.")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that it still tidies up.
    with TemporaryDirectory(prefix="uitn-bench-") as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="benchmarks.settings",
            UITN_DATA_DIR=folder,
            UITN_DEBUG="false",
            UITN_ALLOWED_HOSTS="127.0.0.1",
            DATABASE_URL="",
        )
        django.setup()
        call_command("migrate", run_syncdb=True, verbosity=0)
        study = import_module("tests.study").Study()
        results: list[Result] = []
        for name in options.names or GROUPS:
            print(f"Measuring {name} ...", file=sys.stderr)
            results += import_module(f"benchmarks.{name}").measure(study, options.repeats)
    show(results)
    return int(any(result.holds is False for result in results))


if __name__ == "__main__":
    sys.exit(main())
