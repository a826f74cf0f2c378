"""Make a freeze: its files from one snapshot, and then its rows in one short transaction."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from django.db import Error
from django.utils import timezone

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.unreadable import quoted
from uitn.exporting import formats, manifest
from uitn.exporting.scratch import scratch_folder
from uitn.exporting.selection import Selection
from uitn.freezes import cuts, logbook, still_open
from uitn.freezes.files import INDEX, REPORTS
from uitn.freezes.models import LONGEST_NAME, Freeze, FrozenFile
from uitn.freezes.visibility import name_key
from uitn.quality.files import write_files
from uitn.records import kept_files
from uitn.records.errors import Declined
from uitn.registry.models import Account, Site
from uitn.registry.roles import Right

ALWAYS = ("csv", "json")
_Progress = Callable[[str, int], None]


def free_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not name:
        raise Declined("A freeze needs a name, such as “DSMB March”.")
    if len(name) > LONGEST_NAME:
        raise Declined(f"A freeze's name has at most {LONGEST_NAME} characters.")
    if not name.isprintable():
        raise Declined(f"The name {quoted(name)} has a character that cannot be shown.")
    if taken := Freeze.objects.filter(folded_name=name_key(name)).defer("holds").first():
        raise Declined(
            f"There is already a freeze named {quoted(taken.name)}, and a freeze is never"
            " replaced. Choose another name."
        )
    return name


def _require_manager(act: Act) -> None:
    if act.user:
        Account.objects.get(pk=act.user.pk).require(Right.MANAGE)


def _write(
    freeze: Freeze, wanted: Sequence[str], root: Path, progress: _Progress, at: datetime | None
) -> None:
    def folder(name: str) -> Path:
        (root / name).mkdir()
        return root / name

    trial, site = freeze.trial, freeze.site.code if freeze.site else ""
    sites = [site] if site else []
    with trail.snapshot():
        freeze.at, freeze.trail_head = at or timezone.now(), str(trail.head())
        # With no user: a form that its maker is to key blind is in it all the same.
        selection = Selection(None, trial.split(), sites, progress=progress, at=freeze.at)
        for name in wanted:
            made, _ = formats.write(selection, name, folder(name), freeze=freeze.name)
        freeze.participant_count, freeze.form_count = made.participants, made.forms
        freeze.holds, filters = cuts.holds(selection), selection.described()
        cuts.write_index(selection, root / "json", folder(INDEX))
        progress(REPORTS, 0)
        still_open.write(selection, folder(REPORTS))
        write_files(root / REPORTS, trial=trial, site=site, at=freeze.at)
    about: dict[str, Any] = {"filters": filters, "freeze": freeze.name}
    manifest.write(root / REPORTS, kind=REPORTS, at=freeze.at, head=freeze.head, **about)


@contextmanager
def _taken_back_on_failure() -> Iterator[set[str]]:
    """Of the digests put in the set, so that a failure leaves a full disk no fuller."""
    new: set[str] = set()
    try:
        yield new
    except BaseException:
        with suppress(OSError, Error), trail.writing():
            for digest in new - {held for held, _ in kept_files.every_file() if held in new}:
                kept_files.take_back(digest)
        raise


def _keep(root: Path, new: set[str], progress: _Progress) -> Iterator[FrozenFile]:
    for path in sorted(root.glob("*/*")):
        with path.open("rb") as file:
            if not kept_files.exists(digest := kept_files.digest_of(file)):
                new.add(digest)
            kept_files.keep(file)
        size = path.stat().st_size
        yield FrozenFile(format=path.parent.name, name=path.name, digest=digest, size=size)
        progress("files", 1)


def make(
    act: Act,
    name: str,
    trial: str = "",
    site: Site | None = None,
    more_formats: Sequence[str] = (),
    progress: _Progress = lambda what, count: None,
    *,
    at: datetime | None = None,
) -> Freeze:
    """No lock stands in its way, since it changes no data. If it raises, there is no freeze.

    `at` is for the demo, whose present is in the past.
    """
    _require_manager(act)
    name = free_name(name)
    freeze = Freeze(name=name, folded_name=name_key(name), trial=trial, site=site, made_by=act.user)
    wanted = [each for each in formats.FORMATS if each in (*ALWAYS, *more_formats)]
    try:
        with _taken_back_on_failure() as new:
            with scratch_folder() as root:
                _write(freeze, wanted, root, progress, at)
                files = list(_keep(root, new, progress))
            with trail.writing():
                _require_manager(act)
                free_name(name)
                # Another freeze that failed may have taken back a file that both hold.
                if not all(kept_files.exists(file.digest) for file in files):
                    raise Declined("No freeze was made: one of its files has gone. Try again.")
                freeze.save()
                for file in files:
                    file.freeze = freeze
                FrozenFile.objects.bulk_create(files)
                logbook.log(replace(act, at=at or timezone.now()), freeze)
    except OSError as cause:
        why = cause.strerror or "a file is unusable"
        raise Declined(f"No freeze was made, since its files cannot be written: {why}.") from None
    return freeze
