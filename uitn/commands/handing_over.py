"""What the commands that fill a folder share: their filters, and the folder."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.management import CommandError

from uitn.crf.unreadable import quoted
from uitn.exporting import manifest
from uitn.exporting.scratch import clear_abandoned, scratch_folder


def chosen_from(typed: list[str], what: str, known: Iterable[str]) -> list[str]:
    """Each option may be repeated, or list its values between commas, in either case."""
    known = list(known)
    chosen = set()
    for given in (each.strip() for option in typed for each in option.split(",")):
        alike = [given] if given in known else [k for k in known if k.lower() == given.lower()]
        if len(alike) != 1:
            listed = ", ".join(known) or "there is none"
            raise CommandError(f"{quoted(given)} is not a {what} that can be exported: {listed}.")
        chosen.update(alike)
    return [each for each in known if each in chosen]


def one_from(typed: str, what: str, known: Iterable[str]) -> str:
    first, *others = chosen_from([typed], what, known)
    if others:
        raise CommandError(f"--{what} takes one {what}. Run the command for each.")
    return first


@contextmanager
def filling(out: Path) -> Iterator[Path]:
    """A folder to write in. Its files reach `out` if the block ends well, the manifest last."""
    clear_abandoned(out)
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise CommandError(f"{out} is not an empty folder. Name a new one: nothing is overwritten.")
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    with scratch_folder(out) as scratch:
        yield scratch
        for each in sorted(scratch.iterdir(), key=lambda path: path.name == manifest.NAME):
            each.rename(out / each.name)
