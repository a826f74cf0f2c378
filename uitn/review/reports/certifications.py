"""Staff by certification, as they stand today."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import QueryDict
from django.utils import timezone

from uitn.crf.dates import show_date
from uitn.crf.staff import Skill
from uitn.records.visibility import visible_participants, visible_sites
from uitn.registry.holding import EXPIRING_DAYS, Hold, Holding, holding
from uitn.registry.models import Account, Staff
from uitn.registry.roles import Right
from uitn.review.reports.base import Chosen, Column, Report, Tally
from uitn.review.reports.filters import Choice, FormFilters, matching
from uitn.web.paging import Count

_RIGHT = Right.SEE_CERTIFICATIONS
_BEFORE_THE_DAY = {Hold.EXPIRED: "Last day", Hold.WITHDRAWN: "From", Hold.NONE: "Begins"}


class CertificationFilters(FormFilters):
    form = None  # type: ignore[assignment]
    certification = Choice(Skill.choices)
    state = Choice(Hold.choices)

    def choices(self) -> dict[str, list[tuple[str, str]]]:
        return {"site": [(site.code, str(site)) for site in visible_sites(self.user, _RIGHT)]}

    def __init__(self, user: Account, query: QueryDict) -> None:
        super().__init__(user, query)
        if not user.may(Right.SEE) and not query.get("participant"):
            del self.fields["participant"]


def _holding(staff: Staff, skill: str) -> Holding:
    hers = (each for each in staff.certifications.all() if each.skill == skill)
    return holding(hers, timezone.localdate(), staff.leaving_date)


def _states(staff: Staff, chosen: Chosen) -> set[Hold]:
    skills = [chosen["certification"]] if chosen["certification"] else Skill.values
    return {_holding(staff, skill).state for skill in skills}


def _note(held: Holding) -> str:
    if held.day is None:
        return "No last day" if held.state == Hold.HELD else ""
    return f"{_BEFORE_THE_DAY.get(held.state, 'Until')} {show_date(held.day)}"


def _leaving(staff: Staff) -> str:
    return f"Leaving date {show_date(staff.leaving_date)}" if staff.leaving_date else ""


def _columns_of(skill: Skill) -> Iterator[Column[Staff]]:
    yield Column(
        skill.label,
        lambda staff: _holding(staff, skill).state.value,
        note=lambda staff: _note(_holding(staff, skill)),
        style="tag",
    )
    yield Column(f"{skill.label} date", lambda staff: _holding(staff, skill).day, on_screen=False)


class Certifications(Report[Staff]):
    job = "oversight"
    slug = "certifications"
    title = "Certifications"
    purpose = (
        f"Who is certified for what today. Expiring means within {EXPIRING_DAYS} days, with no"
        " renewal. The counts are of staff members."
    )
    right = _RIGHT
    filters = CertificationFilters
    columns = (
        Column("Initials", lambda staff: staff.initials),
        Column("Name", lambda staff: staff.name, note=_leaving),
        Column("Sites", lambda staff: ", ".join(site.code for site in staff.sites.all())),
        *(column for skill in Skill for column in _columns_of(skill)),
        Column("Leaving date", lambda staff: staff.leaving_date, on_screen=False),
    )

    def _staff(self, user: Account, chosen: Chosen) -> QuerySet[Staff]:
        staff = Staff.objects.prefetch_related("certifications").order_by("initials", "name", "pk")
        study_id = chosen.get("participant")
        if user.may_everywhere(_RIGHT) and not (study_id or chosen["site"]):
            return staff  # also those who have left every site
        sites = visible_sites(user, _RIGHT).filter(matching(code=chosen["site"]))
        if study_id:
            sites = sites.filter(
                participants__in=visible_participants(user).filter(study_id=study_id)
            )
        return staff.filter(pk__in=sites.values("staff"))

    def rows(self, user: Account, chosen: Chosen) -> QuerySet[Staff]:
        staff = self._staff(user, chosen)
        # A state depends on a chain of renewals, which SQL would state a second time.
        if chosen["state"]:
            wanted = [each.pk for each in staff if chosen["state"] in _states(each, chosen)]
            staff = staff.filter(pk__in=wanted)
        elif chosen["certification"]:
            staff = staff.filter(certifications__skill=chosen["certification"]).distinct()
        return staff.prefetch_related("sites")

    def summary(self, user: Account, chosen: Chosen) -> list[Tally]:
        states = [_states(staff, chosen) for staff in self._staff(user, chosen)]
        return [Tally("state", h.value, Count(sum(h in hers for hers in states))) for h in Hold]
