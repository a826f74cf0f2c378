"""Run groups of measurements on a throwaway study: python -m benchmarks [names]."""

import sys
from argparse import ArgumentParser
from importlib import import_module

from benchmarks.harness import Result, show, throwaway_study

# Each is a module here, with `measure(study, repeats)`, which yields results.
GROUPS = (
    "entry",
    "queries",
    "reports",
    "scale",
    "exports",
    "freezes",
    "imports",
    "uploads",
    "keys",
    "sources",
    "notes",
    "jobs",
    # These two tune the garbage collector, for every group after them too.
    "checks",
    "quality",
    "signals",
    "archives",
)


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--repeats", type=int, default=41, help="rounds of each timed request")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}. Choose from {', '.join(GROUPS)}.")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more.")

    with throwaway_study("benchmarks.settings"):
        study = import_module("tests.study").Study()
        results: list[Result] = []
        for name in options.names or GROUPS:
            print(f"Measuring {name} ...", file=sys.stderr)
            results += import_module(f"benchmarks.{name}").measure(study, options.repeats)
    return show(results)


if __name__ == "__main__":
    sys.exit(main())
