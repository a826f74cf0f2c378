"""A freeze cannot be narrowed, so it is for those who may see all that it holds."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404

from uitn.crf.unreadable import quoted
from uitn.freezes.models import Freeze
from uitn.records.errors import Declined
from uitn.records.visibility import hidden_records, visible_participants, visible_records
from uitn.registry.models import Account
from uitn.registry.roles import Right

_MOST_NAMED = 10


def name_key(name: str) -> str:
    """Names that differ only in capitals or spacing are one name."""
    return " ".join(name.split()).casefold()


def visible_freezes(user: Account | None) -> list[Freeze]:
    """Newest first: those of sites that are all hers. Ask `withheld` before giving their data."""
    found = Freeze.objects.select_related("site", "made_by").order_by("-at", "-pk")
    if user is None or user.may_everywhere(Right.SEE):
        return list(found.defer("holds"))
    hers = set(user.site_ids) if user.may(Right.SEE) else set()
    sites = Freeze.objects.values_list("pk", "holds__sites")
    within = [pk for pk, covered in sites if covered and set(covered) <= hers]
    return list(found.defer("holds").filter(pk__in=within))


def out_of_sight(user: Account, holds: Mapping[str, list[Any]]) -> str:
    """Why she may not have what `cuts.holds` listed, to follow its name; or nothing."""
    people, forms = set(holds["participants"]), set(holds["forms"])
    # By participant too: her eligibility can rest on the hidden form.
    blind = hidden_records(user).values_list("pk", "participant")
    if any(str(pk) in forms or whose in people for pk, whose in blind):
        return "is hidden from you until you finish your second entry."
    if user.may_everywhere(Right.SEE):
        return ""
    people -= set(visible_participants(user).values_list("pk", flat=True))
    forms -= set(map(str, visible_records(user).values_list("pk", flat=True)))
    if people or forms or not set(holds["sites"]) <= set(user.site_ids):
        return (
            "tells of a participant or a form at a site that is not yours."
            " Ask a data manager about it."
        )
    return ""


def withheld(user: Account | None, freeze: Freeze) -> str:
    """Why she may not have its data now, or nothing."""
    why = out_of_sight(user, freeze.holds) if user else ""
    return why and f"The freeze {quoted(freeze.name)} {why}"


def found_or_404(user: Account, pk: int) -> Freeze:
    for freeze in visible_freezes(user):
        if freeze.pk == pk:
            return freeze
    raise Http404


def named(name: str, user: Account | None = None) -> Freeze:
    """The freeze of this name, if she may have its data. Otherwise it raises `Declined`."""
    known = visible_freezes(user)
    for freeze in known:
        if freeze.folded_name == name_key(name):
            if why := withheld(user, freeze):
                raise Declined(why)
            return freeze
    latest = ", ".join(quoted(each.name) for each in known[:_MOST_NAMED])
    hint = f"The latest are {latest}." if known else "There are none yet."
    raise Declined(f"There is no freeze named {quoted(name)}. {hint}")
