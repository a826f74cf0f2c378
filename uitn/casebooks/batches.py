"""ID labels, or one of the forms' printouts, for many participants in one PDF."""

from collections.abc import Callable, Sequence

from uitn.crf import catalogue
from uitn.crf.unreadable import quoted
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants
from uitn.registry.models import Account, Participant

_LABELS = "labels"
_MOST = 500
_NAMED = 10
_PRINTOUTS = {p.slug: (spec, p) for spec in catalogue.forms.values() for p in spec.printouts}
CHOICES = {_LABELS: "ID labels"} | {slug: each.title for slug, (_, each) in _PRINTOUTS.items()}


def _some(study_ids: Sequence[str]) -> str:
    more = f" and {len(study_ids) - _NAMED} more" if len(study_ids) > _NAMED else ""
    return ", ".join(map(quoted, study_ids[:_NAMED])) + more


def chosen(
    user: Account, what: str, study_ids: Sequence[str] = (), site: str = "", trial: str = ""
) -> list[Participant]:
    """Those with these IDs, in this order; or without any, all of that site and trial."""
    too_many = Declined(f"A batch has at most {_MOST} participants. Choose fewer.")
    if len(study_ids) > _MOST:
        raise too_many
    needed = _PRINTOUTS[what][0].trial if what != _LABELS else ""
    if needed and trial and trial != needed:
        raise Declined(f"The {CHOICES[what]} is only for {needed}.")
    filters = {"site__code": site, "trial": needed or trial, "study_id__in": study_ids}
    found = visible_participants(user).filter(**{k: v for k, v in filters.items() if v})
    people = {
        her.study_id: her for her in found.select_related("site").order_by("study_id")[: _MOST + 1]
    }
    if len(people) > _MOST:
        raise too_many
    if unknown := [each for each in dict.fromkeys(study_ids) if each not in people]:
        among = f" in {needed or trial}" if needed or trial else ""
        where = f"site {site}" if site else "your sites"
        raise Declined(f"Not enrolled{among} at {where}: {_some(unknown)}.")
    if not people:
        raise Declined("No participant matches, so there is nothing to print.")
    return [people[each] for each in dict.fromkeys(study_ids or people)]


def draw(
    what: str, people: Sequence[Participant], drawn: Callable[[int], None] = lambda done: None
) -> bytes:
    from uitn.printing import labels, sheets

    if what == _LABELS:
        return labels.draw_all(people, drawn)
    return sheets.draw_all(people, *_PRINTOUTS[what], drawn)
