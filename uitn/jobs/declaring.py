"""Declare a kind of job, or work on a schedule, in an installed app's `background.py`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import IO, Any, Protocol

from django.utils.module_loading import autodiscover_modules

from uitn.jobs.models import Job
from uitn.registry.models import Account


class Progress(Protocol):
    def __call__(self, doing: str, done: int = 0, total: int = 0) -> None:
        """Say how far the job is. It costs no query, and raises if the job is to stop."""


@dataclass(frozen=True)
class Result:
    message: str = ""
    link: str = ""
    file: tuple[str, IO[bytes]] | None = None  # a name, and an open file that is closed for you
    covers: dict[str, Any] = field(default_factory=dict)  # kept on the job, for `may_see`
    failed: bool = False  # for a failure that has a link; otherwise, raise `Declined`


_Work = Callable[[Job, Progress], Result | None]
_MaySee = Callable[[Account, Job], bool]
_Chore = Callable[[], None]


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    work: _Work
    may_see: _MaySee | None
    repeatable: bool
    if_stopped: str
    priority: int


_kinds: dict[str, Kind] = {}
_chores: dict[_Chore, timedelta] = {}


def job(
    name: str,
    title: str,
    *,
    may_see: _MaySee | None = None,
    repeatable: bool = True,
    if_stopped: str = "",
    priority: int = 0,
) -> Callable[[_Work], Kind]:
    """Make a function a kind of job, for `queue.start`.

    Its result is for whoever started it, while she keeps her roles and sites and `may_see` agrees.
    One that is not `repeatable` fails if its worker is lost. `if_stopped` says what is left
    when it does not reach its end.
    """

    def declared(work: _Work) -> Kind:
        _kinds[name] = Kind(name, title, work, may_see, repeatable, if_stopped, priority)
        return _kinds[name]

    return declared


def every(interval: timedelta) -> Callable[[_Chore], _Chore]:
    """Have each worker call a function when it starts, and then this often, between jobs.

    So it reads whether anything is due before it writes, and starts a job for anything long.
    """

    def declared(chore: _Chore) -> _Chore:
        _chores[chore] = interval
        return chore

    return declared


def kind_of(found: Job) -> Kind | None:
    """None if another release started it, and this one has no such kind."""
    if found.kind not in _kinds:
        autodiscover_modules("background")
    return _kinds.get(found.kind)


def chores() -> dict[_Chore, timedelta]:
    autodiscover_modules("background")
    return dict(_chores)
