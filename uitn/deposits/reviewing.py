"""A data manager reads each distinct free text once, and keeps, rewrites or drops it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from uitn.audit import trail
from uitn.deposits.cuts import Cut
from uitn.deposits.models import Decision, TextReview
from uitn.deposits.telltales import Telltales
from uitn.deposits.treatments import Treatment, treatment
from uitn.exporting.columns import Column
from uitn.exporting.layout import Table
from uitn.records.acts import actor
from uitn.records.errors import Declined
from uitn.records.history import Cells
from uitn.records.verifiable import Kind, plain
from uitn.records.visibility import REVIEWED_TEXT
from uitn.registry.roles import Right


class Telling(Declined):
    """The text could name somebody, and the reviewer has not said that it does not."""


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def basis_of(decision: str, rewritten: str) -> str:
    """Names a decision, so that a page left open cannot undo a later one unseen."""
    return _digest(f"{decision} {rewritten}")[:16]


@dataclass
class FreeText:
    text: str
    review: TextReview | None = None
    count: int = 0
    places: dict[str, str] = field(default_factory=dict)  # by table and column, its label

    @property
    def id(self) -> str:
        return _digest(self.text)

    @property
    def decision(self) -> str:
        return self.review.decision if self.review else ""

    @property
    def rewritten(self) -> str:
        return self.review.rewritten if self.review else ""

    @property
    def basis(self) -> str:
        return basis_of(self.decision, self.rewritten)

    def warning(self, telltales: Telltales) -> str:
        """About what a deposit would hold; or, until it is reviewed, about the text."""
        return telltales.seen_in(self.review.released if self.review else self.text)


def _place(table: Table, column: Column) -> str:
    if table.spec and column.item and not table.segments:
        return f"{table.spec.code} {column.item.number}: {column.label}"
    return f"{table.label}, {column.label.lower()}"


def free_texts(cut: Cut) -> list[FreeText]:
    """Item by item, so that drug names come together."""
    found: dict[str, FreeText] = {}
    for table in cut.tables:
        columns = [c for c in table.columns if treatment(table, c) is Treatment.REVIEWED]
        for row in cut.rows(table) if columns else ():
            for column in columns:
                if (text := row.get(column.name)) and text not in column.special:
                    each = found.setdefault(text, FreeText(text))
                    each.count += 1
                    each.places[f"{table.name}.{column.name}"] = _place(table, column)
    for review in TextReview.objects.iterator():
        if review.text in found:
            found[review.text].review = review
    return sorted(found.values(), key=lambda each: (min(each.places), each.text.lower(), each.text))


def _described(review: TextReview | None) -> dict[str, str]:
    names = ("text", "decision", "rewritten") if review else ()
    return {name: value for name in names if (value := getattr(review, name))}


def decide(
    act: trail.Act,
    text: str,
    decision: Decision,
    rewritten: str = "",
    *,
    basis: str | None = None,
    confirmed: bool = False,
    telltales: Telltales | None = None,
) -> TextReview:
    """No lock stands in its way: it changes no study data, and is done after a trial closes."""
    actor(act).require(Right.MANAGE)
    if decision == Decision.REWRITE and not rewritten:
        raise Declined("Type the text that is to stand in its place.")
    if decision != Decision.REWRITE and rewritten:
        raise Declined("There is a new text for it. Choose to rewrite it, or clear the new text.")
    new = TextReview(digest=_digest(text), text=text, decision=decision.value, rewritten=rewritten)
    seen = "" if confirmed else (telltales or Telltales()).seen_in(new.released)
    with trail.writing():
        old = TextReview.objects.filter(digest=new.digest).first()
        changes = trail.changes_between(_described(old), _described(new))
        if old and not changes:
            return old
        if old and basis not in (None, FreeText(text, old).basis):
            said = f"{old.decision} it" + (f" as “{old.rewritten}”" if old.rewritten else "")
            raise Declined(
                f"Meanwhile, somebody chose to {said}. Send yours again to replace that."
            )
        if seen:
            raise Telling(f"It seems to hold {seen}. Rewrite it, or confirm that it names nobody.")
        new.pk = old.pk if old else None
        new.save()
        trail.append(act, "text reviewed", trail.Subject(REVIEWED_TEXT, new.pk, str(new)), changes)
    return new


class Reviews(Kind):
    plural, subject, model = "reviewed texts", REVIEWED_TEXT, TextReview

    def stored(self, pks: Sequence[Any]) -> dict[Any, Cells]:
        return {each.pk: plain(_described(each)) for each in self.rows().filter(pk__in=pks)}
