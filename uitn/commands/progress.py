"""Progress on a terminal. Where standard error is a file or a pipe, nothing is shown."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from rich import progress
from rich.console import Console

T = TypeVar("T")


def tracked(items: Sequence[T], doing: str) -> Iterator[T]:
    """The items, with a bar that fills as they are taken."""
    console = Console(stderr=True)
    hidden = not console.is_terminal
    yield from progress.track(items, doing, console=console, transient=True, disable=hidden)


@contextmanager
def counting(doing: str) -> Iterator[Callable[[str, int], None]]:
    """For work of unknown length. Tell it what is in hand, and how many more are done."""
    console = Console(stderr=True)
    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}: {task.completed:,.0f}", markup=False),
        progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as shown:
        task, in_hand = shown.add_task(doing, total=None), ""

        def advance(what: str, count: int) -> None:
            nonlocal in_hand
            if what != in_hand:
                in_hand = what
                shown.update(task, description=f"{doing} {what}", completed=0)
            shown.advance(task, count)

        yield advance
