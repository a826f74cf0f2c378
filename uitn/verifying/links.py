"""Walk the chain, and name each entry that is not as it was written."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db.models import QuerySet

from uitn.audit import chain, trail
from uitn.audit.chain import START, Head
from uitn.audit.key import Key, KeyFault, find_key, where_to_put_it
from uitn.audit.models import TrailEntry
from uitn.verifying import batches
from uitn.verifying.report import Progress, Report

KEY = trail.Subject("study", "key", "The trail's key")
EARLIER = "hash of the earlier entries"


@dataclass(frozen=True)
class Link:
    number: int  # where it stands
    name: str
    digest: str = ""
    follows: Head | None = None
    content: str = ""  # none if it cannot be read

    def made_with(self, key: Key) -> bool:
        return key.hash(self.content) == self.digest


def _read(pks: Sequence[int]) -> list[Link]:
    return [
        Link(
            each.pk,
            f"Entry {each.pk} ({str(each)[:80]!r})",
            each.digest,
            Head.read(each.follows),
            chain.canonical(each),
        )
        for each in TrailEntry.objects.filter(pk__in=pks).order_by("pk")
    ]


def _unreadable(pk: int) -> Link:
    return Link(pk, f"Entry {pk}", TrailEntry.objects.values_list("digest", flat=True).get(pk=pk))


def _links(entries: QuerySet[TrailEntry], progress: Progress) -> Iterator[Link]:
    for pks in batches.values_of(entries):
        yield from batches.readable(_read, pks, _unreadable)
        progress("entries", len(pks))


def hash_of(entries: QuerySet[TrailEntry], progress: Progress) -> str:
    """Lets an entry under a new key vouch for those under a lost one, as they stand."""
    running = hashlib.sha256()
    for link in _links(entries, progress):
        running.update(f"{link.number}:{link.digest}:{link.content}\n".encode())
    return running.hexdigest()


def _entries(first: int, last: int) -> str:
    return f"Entry {first} was" if first == last else f"Entries {first} to {last} were"


class _Walk:
    """Only an entry with a true hash is believed, about its own number and what came before."""

    def __init__(self, report: Report, key: Key, start: Head) -> None:
        self.report, self.key = report, key
        self.sound = start  # the last true entry, as it was written
        self.stood = start.number  # and where that one stands
        self.unsound: list[Link] = []  # the run of false ones since then: its ends
        self.shifted: list[Link] = []  # the run of those out of place by one amount: its ends
        self.shift = 0

    def take(self, link: Link) -> None:
        if link.follows is None or not link.made_with(self.key):
            self._close_shifted()
            self.unsound[1:] = [link]
            return
        shift = link.number - link.follows.number - 1
        unbroken = link.follows == self.sound
        if self.unsound:
            self._close_unsound("inserted" if unbroken else "edited", link.number - shift)
        elif not unbroken and not shift and not self.shift:
            self._gap(link, link.follows)
        if shift != self.shift or not unbroken:
            self._close_shifted()
        if shift:
            self.shifted[1:] = [link]
        self.sound, self.stood = Head(link.number - shift, link.digest), link.number
        self.shift = shift

    def finish(self) -> None:
        self._close_shifted()
        if self.unsound:
            self._close_unsound("edited or inserted", self.unsound[-1].number + 1)

    def _gap(self, link: Link, follows: Head) -> None:
        if follows.number > self.stood:
            self._removed(self.stood + 1, follows.number)
        else:
            self.report.fault(
                f"{link.name} does not follow entry {self.stood}: they are from two copies of"
                " the study."
            )

    def _removed(self, first: int, last: int) -> None:
        if first <= last:
            self.report.fault(f"{_entries(first, last)} removed.")

    def _close_unsound(self, how: str, next_number: int) -> None:
        first, last = self.unsound[0], self.unsound[-1]
        which = f"{first.name} was" if first is last else _entries(first.number, last.number)
        self._removed(self.stood + 1, first.number - 1)
        self.report.fault(f"{which} {how}: the keyed hash does not match.")
        self._removed(last.number + 1, next_number - 1)
        self.unsound = []

    def _close_shifted(self) -> None:
        if not self.shifted:
            return
        first, last = self.shifted[0], self.shifted[-1]
        was = first.number - self.shift
        if first is last:
            words = f"{first.name} was reordered or copied: it was written as entry {was}."
        else:
            which = _entries(first.number, last.number)
            words = f"{which} reordered or renumbered: the first was written as entry {was}."
        self.report.fault(words)
        self.shifted = []


def _usable_key(report: Report) -> Key | None:
    try:
        key = find_key()
    except KeyFault as cause:
        report.key_fault = str(cause)
        return None
    # A few entries that name another key are forged, unless the study went over to it.
    named = chain.end()[1]
    replaced = TrailEntry.objects.filter(subject=KEY.kind, subject_id=KEY.id, key_id=named).exists()
    if key and (
        key.id == named or (not replaced and TrailEntry.objects.filter(key_id=key.id).exists())
    ):
        report.notes.append(f"The key is {key.id}.")
        return key
    has = f"this is key {key.id}: the wrong key" if key else "there is no key here"
    report.key_fault = f"It is written under key {named!r}, but {has}. {where_to_put_it()}"
    return None


def _start(report: Report, key: Key, progress: Progress) -> Head:
    """Where this key's part of the chain begins."""
    taken = TrailEntry.objects.filter(subject=KEY.kind, subject_id=KEY.id, key_id=key.id)
    for pk in taken.order_by("-pk").values_list("pk", flat=True):
        (link,) = batches.readable(_read, [pk], _unreadable)
        if link.follows and link.made_with(key):
            vouched = {change.key: change.new for change in taken.get(pk=pk).changes}[EARLIER]
            if hash_of(TrailEntry.objects.filter(pk__lt=pk), progress) != vouched:
                report.fault(f"An entry before entry {pk} was altered after the key was replaced.")
            report.notes.append(
                f"The key was replaced at entry {pk}. The entries before it are checked only"
                " against how they stood then."
            )
            return Head(pk - 1, link.follows.digest)
    return START


def check_chain(report: Report, progress: Progress) -> None:
    entries = TrailEntry.objects.all()
    if not entries.exists() or (key := _usable_key(report)) is None:
        return
    start = _start(report, key, progress)
    walk = _Walk(report, key, start)
    for link in _links(entries.filter(pk__gt=start.number) if start.number else entries, progress):
        walk.take(link)
    walk.finish()


def check_head(report: Report, earlier: Head) -> None:
    """A trail with its tail cut off is a true chain. Only a head kept elsewhere shows the loss."""
    kept = TrailEntry.objects.filter(pk=earlier.number, digest=earlier.digest)
    if earlier == START or kept.exists():
        report.notes.append(f"The earlier head, entry {earlier.number}, is in the trail.")
    elif earlier.number > report.head.number:
        report.fault(
            f"The tail is cut. {_entries(report.head.number + 1, earlier.number)} removed."
        )
    else:
        report.fault(
            f"Entry {earlier.number} is not the earlier head. The tail was cut and the study went"
            " on, or that head is mistyped or another study's."
        )
