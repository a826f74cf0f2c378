"""What has changed since a freeze, or between two."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from datetime import UTC
from typing import Any

from django.db.models import QuerySet

from uitn.audit import trail
from uitn.audit.models import TrailEntry
from uitn.crf.unreadable import quoted
from uitn.exporting.selection import Selection
from uitn.freezes import cuts, documents
from uitn.freezes.authors import Acts, entries_between
from uitn.freezes.cuts import Cut, Line
from uitn.freezes.models import Freeze
from uitn.freezes.sorting import sorted_on_disk
from uitn.freezes.visibility import withheld
from uitn.records.errors import Declined
from uitn.records.states import Status
from uitn.records.visibility import hidden_records
from uitn.registry.models import Account
from uitn.web.words import worded

Change = dict[str, Any]  # with the keys of `COLUMNS`
COLUMNS = (
    *("participant", "site", "form", "form_id", "change", "path", "old", "new"),
    *("user", "at", "reason", "detail"),
)
KINDS = {
    "verdict": "Eligibility by the form",
    "standing": "Eligibility of the participant",
    "added": "Added",
    "voided": "Voided",
    "moved": "Moved",
    "moved out": "Moved out",
    documents.VALUE: "Value",
    documents.ROW_ADDED: "Row added",
    documents.ROW_REMOVED: "Row removed",
    documents.REORDERED: "Rows reordered",
    "fact": "Participant detail",
    "status": "Status",
    "measure": "Measure",
}
FIRST = ("verdict", "standing")


def _change(
    of: Line, kind: str, path: str | None, old: Any, new: Any, act: TrailEntry | None, why: str = ""
) -> Change:
    form = (of["form"], of["id"]) if "form" in of else (None, None)
    deed: tuple[str | None, ...] = (None, None, None)
    if act:
        deed = (act.username or None, act.at.astimezone(UTC).isoformat(), act.reason)
    cells = (of["participant"], of["site"], *form, kind, path, old, new, *deed, worded(why) or None)
    return dict(zip(COLUMNS, cells, strict=True))


def _differing(old: Line, new: Line) -> Iterator[tuple[str, Any, Any]]:
    for key in sorted(new | old):
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def _of_person(old: Line | None, new: Line | None, acts: Acts) -> Iterator[Change]:
    if new and not old:
        values = new["facts"] | {"standing": new["standing"]}
        yield _change(new, "added", None, None, values, acts.on_place())
    elif old and not new:
        yield _change(old, "moved out", None, None, None, acts.on_place())
    elif old and new:
        if old["standing"] != new["standing"]:
            act = None if new["by_no_act"] else acts.on_eligibility()
            yield _change(new, "standing", None, old["standing"], new["standing"], act, new["why"])
        if old["site_id"] != new["site_id"]:
            yield _change(new, "moved", "site", old["site"], new["site"], acts.on_fact("site"))
        for key, was, now in _differing(old["facts"], new["facts"]):
            yield _change(new, "fact", key, was, now, acts.on_fact(key))


def _of_kept_form(old: Line, new: Line, acts: Acts, cut: tuple[Cut, Cut]) -> Iterator[Change]:
    if old["verdict"] != new["verdict"]:
        was, now = old["verdict"] or None, new["verdict"] or None
        yield _change(new, "verdict", None, was, now, acts.on_eligibility(), new["why"])
    if old["person"] != new["person"]:
        yield _change(new, "moved", None, old["participant"], new["participant"], acts.on_move())
    if old["version"] != new["version"]:
        for found in documents.between(cut[0].values(old), cut[1].values(new)):
            act = acts.on_values(found)
            yield _change(new, found.change, found.path, found.old, found.new, act)
    if old["status"] != new["status"]:
        yield _change(new, "status", None, old["status"], new["status"], acts.on_status())
    for key, was, now in _differing(old["measures"], new["measures"]):
        yield _change(new, "measure", key, was, now, acts.on_measures())


def _of_form(
    old: Line | None, new: Line | None, acts: Acts, cut: tuple[Cut, Cut]
) -> Iterator[Change]:
    was_live, is_live = (each and each["status"] != Status.VOIDED for each in (old, new))
    if old and was_live:
        if new is None:
            yield _change(old, "moved out", None, None, None, acts.on_place())
        elif is_live:
            yield from _of_kept_form(old, new, acts, cut)
        else:
            yield _change(new, "voided", None, old["status"], new["status"], acts.on_status())
    elif new and is_live:
        about = {"status": new["status"], "verdict": new["verdict"] or None}
        values = {"form": new["form"], **documents.bare(cut[1].values(new))}
        values["record"] = about | {"measures": new["measures"]}
        yield _change(new, "added", None, None, values, acts.on_place())


def _side_by_side(
    earlier: Iterator[Line], later: Iterator[Line]
) -> Iterator[tuple[Line | None, Line | None, Line]]:
    """Each thing as it was, as it is, and as it was last seen."""
    old, new = next(earlier, None), next(later, None)
    while old or new:
        if old and (not new or old["id"] < new["id"]):
            yield old, None, old
            old = next(earlier, None)
        elif new and (not old or new["id"] < old["id"]):
            yield None, new, new
            new = next(later, None)
        elif new:
            yield old, new, new
            old, new = next(earlier, None), next(later, None)


def _place(change: Change) -> str:
    rank = FIRST.index(change["change"]) if change["change"] in FIRST else len(FIRST)
    return f"{rank} {change['participant']} {change['form'] or ''} {change['form_id'] or ''}"


@dataclass(frozen=True)
class Comparison:
    """Of what both cuts cover. It raises `Declined` unless the user may see all of both."""

    user: Account | None
    since: Freeze
    until: Freeze | None = None  # None for the study as it is now

    def __post_init__(self) -> None:
        since, until = self.since, self.until
        for freeze in filter(None, (since, until)):
            if why := withheld(self.user, freeze):
                raise Declined(why)
        if until is None:
            return
        both = f"{quoted(since.name)} and {quoted(until.name)}"
        if until.head.number < since.head.number:
            raise Declined(f"The freezes {both} are the wrong way round. Give the earlier first.")
        for one, other in ((since.trial, until.trial), (since.site_id, until.site_id)):
            if one and other and one != other:
                raise Declined(
                    f"The freezes {both} have nothing in common: one is of {since.scope},"
                    f" and the other of {until.scope}."
                )

    @property
    def selection(self) -> Selection:
        """What the earlier freeze would hold now."""
        site = self.since.site
        return Selection(self.user, self.since.trial.split(), [site.code] if site else [])

    @property
    def acts(self) -> QuerySet[TrailEntry]:
        last = self.until.head if self.until else trail.head()
        return entries_between(self.since.head.number, last.number)

    def _shared(self, lines: Iterator[Line]) -> Iterator[Line]:
        freezes = (self.since, self.until or self.since)
        trial = next((each.trial for each in freezes if each.trial), None)
        site = next((each.site_id for each in freezes if each.site_id), None)
        return (
            line
            for line in lines
            if trial in (None, line["trial"]) and site in (None, line["site_id"])
        )

    def _now(self) -> Cut:
        selection = self.selection
        hers = {"participant__in": selection.participants()}
        if self.user and hidden_records(self.user).filter(**hers).exists():
            raise Declined("The changes are hidden from you until you finish your second entry.")
        return cuts.now(selection)

    def _found(self, progress: Callable[[str, int], None]) -> Generator[Change, None, None]:
        with trail.snapshot(), ExitStack() as files:
            earlier = cuts.kept(self.since, files)
            later = cuts.kept(self.until, files) if self.until else self._now()
            between = entries_between(earlier.entry, later.entry)
            people = (self._shared(cut.people) for cut in (earlier, later))
            for old, new, her in _side_by_side(*people):
                yield from _of_person(old, new, Acts(between, her["id"]))
                progress("participants", 1)
            forms = (self._shared(cut.forms) for cut in (earlier, later))
            for old, new, form in _side_by_side(*forms):
                acts = Acts(between, form["person"], form["id"])
                yield from _of_form(old, new, acts, (earlier, later))
                progress("forms", 1)

    def changes(
        self, progress: Callable[[str, int], None] = lambda what, count: None
    ) -> Iterator[Change]:
        """Those of eligibility first, then by participant and form."""
        with closing(self._found(progress)) as found:
            return sorted_on_disk(found, _place)
