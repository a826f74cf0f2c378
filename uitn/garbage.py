"""Python's garbage collector, in a process that runs for long."""

import gc


def tune_collector() -> None:
    """What is loaded by now stays, and each full collection would stop every thread to walk it."""
    gc.freeze()
    gc.set_threshold(20_000)
