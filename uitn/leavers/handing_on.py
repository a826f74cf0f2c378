"""Count a leaver's work and hand it on. An administrator does this, so nothing here names a form.

Drafts go to a colleague. Second entries go back to the data managers, who can see who keyed the
first: `double_entry.visibility.keyer_gone` lists them, and the next keyer gets what was typed.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf.rules import counted
from uitn.entry.drafts import hand_over
from uitn.entry.models import Draft
from uitn.records.acts import actor
from uitn.records.registering import subject_of
from uitn.records.visibility import hidden_forms
from uitn.registry.models import Account, Site
from uitn.registry.roles import Right
from uitn.review.double_entry.models import KEYING_ROUTE, SecondEntry, State


@dataclass(frozen=True)
class WorkAtSite:
    site: Site
    drafts: int
    second_entries: int
    takers: list[Account]


def _drafts(leaver: Account) -> QuerySet[Draft]:
    return leaver.drafts.exclude(route=KEYING_ROUTE).defer("fields_json")


def _takers(leaver: Account, site_id: int) -> list[Account]:
    """The site's own coordinators first, since they have the paper."""
    able = Q(is_coordinator=True, sites=site_id) | Q(is_data_manager=True)
    others = Account.objects.filter(able, is_active=True).exclude(pk=leaver.pk)
    return list(others.distinct().order_by("is_data_manager", "username"))


def unfinished_work(leaver: Account) -> list[WorkAtSite]:
    drafts = Counter(_drafts(leaver).values_list("participant__site", flat=True))
    waiting = SecondEntry.objects.filter(keyer=leaver, state=State.WAITING)
    seconds = Counter(waiting.values_list("record__participant__site", flat=True))
    return [
        WorkAtSite(site, drafts[site.pk], seconds[site.pk], _takers(leaver, site.pk))
        for site in Site.objects.filter(pk__in={*drafts, *seconds})
    ]


def hand_on(act: Act, leaver: Account, chosen: Mapping[int, Account]) -> Counter[Account]:
    """Give each site's drafts to the person chosen for it. Says how many each person got.

    One that she may not see, as a blind keyer, goes to the next who may, or else stays.
    """
    actor(act).require(Right.ADMINISTER)
    got: Counter[Account] = Counter()
    with trail.writing():
        for site_id, first in chosen.items():
            takers = sorted(_takers(leaver, site_id), key=lambda taker: taker != first)
            here = _drafts(leaver).filter(participant__site=site_id)
            for draft in here.select_related("participant"):
                able = (t for t in takers if draft.form not in hidden_forms(t, draft.participant))
                if taker := next(able, None):
                    hand_over(draft, taker)
                    got[taker] += 1
        if got:
            told = ", ".join(f"{n} to {taker.username}" for taker, n in got.items())
            changes = trail.changes_between({}, {"drafts": told})
            trail.append(act, "drafts handed on", subject_of(leaver), changes)
    return got


def outcome(leaver: Account, got: Counter[Account]) -> str:
    left = unfinished_work(leaver)
    said = [f"{taker} now has {counted(n, 'draft')} from {leaver}." for taker, n in got.items()]
    if kept := sum(each.drafts for each in left):
        said.append(f"This account keeps {counted(kept, 'draft')}. Save it again to hand on later.")
    if seconds := sum(each.second_entries for each in left):
        said.append(f"The data managers are asked for a new keyer for {counted(seconds, 'form')}.")
    return " ".join(said)
