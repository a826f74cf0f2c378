"""Fuzz one target with Atheris, in a process of its own, since libFuzzer never returns."""

import multiprocessing
import os
import re
import traceback
from pathlib import Path

import atheris

_FLAGS = ["-seed=1", "-max_len=8192", "-timeout=30", "-print_final_stats=1"]


def _keep_faults(target, folder):
    """A fault does not end the run. The shortest input is kept for each line that raises."""

    def run(data):
        try:
            target(data)
        except Exception as fault:
            frame = traceback.extract_tb(fault.__traceback__)[-1]
            kept = folder / f"fault-{Path(frame.filename).stem}-{frame.lineno}"
            if not kept.exists() or len(data) < kept.stat().st_size:
                kept.write_bytes(data)

    return run


def _run(target, folder, seconds):
    os.chdir(folder)
    os.dup2(os.open("log.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    flags = [*_FLAGS, "-dict=words.txt", f"-max_total_time={seconds}"]
    atheris.Setup([target.__name__, "corpus", *flags], _keep_faults(target, Path()))
    atheris.Fuzz()


def fuzz(target, seeds, words, folder, seconds):
    """Prints its figures. False if an input hung, or took too much memory."""
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / "corpus" / f"seed-{number}").write_bytes(seed)
    spelled = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in words)
    (folder / "words.txt").write_text("".join(f'"{word}"\n' for word in spelled))
    before = os.times().children_user
    # A fork, so that the code is instrumented only once.
    child = multiprocessing.get_context("fork").Process(target=_run, args=(target, folder, seconds))
    child.start()
    child.join()
    if child.exitcode:
        print(f"{target.__name__} stopped early. See {folder / 'log.txt'}.")
        return False
    log = (folder / "log.txt").read_text(errors="replace")
    runs, edges = int(re.findall(r"executed_units: (\d+)", log)[-1]), re.findall(r"cov: (\d+)", log)
    print(
        f"{target.__name__}: {runs:,} runs in {os.times().children_user - before:.0f} s of CPU;"
        f" {edges[0]} edges at the start, {edges[-1]} at the end",
        flush=True,
    )
    return True
