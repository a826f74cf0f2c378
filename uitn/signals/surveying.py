"""Put what one user may see of the study through the statistics, and word what they find."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from uuid import UUID

from uitn.audit import trail
from uitn.crf import catalogue
from uitn.crf.answers import Answers
from uitn.crf.catalogue import Trial
from uitn.crf.rules import counted
from uitn.diary.codes import FEWEST_ACCIDENTS
from uitn.diary.counting import TALLIES, TOTAL, diary_counts
from uitn.diary.timeline import is_diary
from uitn.quality.figure import Unit
from uitn.quality.rates import rates
from uitn.quality.report import rows_link
from uitn.quality.scope import Scope, dated
from uitn.records import storage
from uitn.records.models import Attribution, Record
from uitn.records.visibility import visible_records
from uitn.registry.models import Account, Site, Staff
from uitn.signals import copies, funnels, piles
from uitn.signals.funnels import G, Point
from uitn.signals.signal import Comparison, Kind, Signal, Survey

_EVENT_VALUES = ("type", "urgency", "voided", "leaked", "accident")
_ABSTRACTOR = "A4"
_SHARES = (Unit.PERCENT, Unit.SMALL_PERCENT)


@dataclass(frozen=True)
class _Stored:
    record: Record
    diary: copies.Diary
    accidents: dict[str, int] | None  # each tally and the total, if they are certain


def _day(day: Answers) -> copies.Day:
    return {
        time: tuple(map(event.known, _EVENT_VALUES))
        for event in day.rows("events")
        if (time := event.known("time")) is not None
    }


def _stored(record: Record, form: Answers) -> _Stored:
    diary = copies.Diary(record.participant_id, [_day(day) for day in form.rows("days")])
    counts = diary_counts(form) or {}
    certain = counts and not any(count.doubtful for count in counts.values())
    return _Stored(
        record, diary, {k: len(c.events) for k, c in counts.items()} if certain else None
    )


def _against(comparison: Comparison, point: Point[G], others: str) -> str:
    assert comparison.funnel
    return (
        f"{comparison.shown(point.rate)} ({point.numerator:,} in {point.denominator:,}, from"
        f" {counted(point.participants, 'participant')}), against"
        f" {comparison.shown(comparison.funnel.rate)} for the other {others}."
    )


def _compare_sites(survey: Survey, scope: Scope) -> None:
    survey.rates[scope.trial] = []
    for figure, shares in rates(scope).items():
        sites: dict[Site, list[tuple[int, int]]] = {site: [] for site in scope.sites}
        for share in shares:
            sites[share.participant.site].append((share.numerator, share.denominator))
        funnel = funnels.compare(sites, share=figure.unit in _SHARES)
        anchor = f"{scope.trial.lower()}-{figure.key}"
        survey.rates[scope.trial].append(
            rate := Comparison(anchor, figure.title, figure.unit, funnel)
        )
        for point in funnel.apart if funnel else ():
            detail = f"{figure.title}, in {scope.trial}: {_against(rate, point, 'sites')}"
            link = rows_link(scope, figure, point.group.code)
            survey.signals.append(Signal(Kind.SITE_RATE, [point.group], detail, (), anchor, link))


def _days(record: Record, places: Iterable[int]) -> str:
    first, *rest = days = [place + 1 for place in places]
    if not rest:
        return f"day {first} of the {record}"
    unbroken = days == list(range(first, first + len(days)))
    listed = f"{first} to {days[-1]}" if unbroken else ", ".join(map(str, days))
    return f"days {listed} of the {record}"


def _find_copies(survey: Survey, stored: list[_Stored]) -> None:
    found = copies.find_copies([each.diary for each in stored])
    for copy in sorted(found, key=lambda copy: -copy.same):
        later, earlier = stored[copy.second].record, stored[copy.first].record
        theirs, ours = zip(*copy.days, strict=True)
        detail = (
            f"{copy.same:,} of {copy.values:,} values are the same on {_days(later, ours)}"
            f" and {_days(earlier, theirs)}."
        )
        sites = [later.participant.site, earlier.participant.site]
        survey.signals.append(Signal(Kind.COPIED_DIARY, sites, detail, (later, earlier)))


def _baselines(stored: list[_Stored]) -> list[tuple[Record, dict[str, int]]]:
    """Each participant's latest valid one. A later diary's accidents are the trial's outcome."""
    codes = {spec.baseline for spec in catalogue.forms.values()}
    latest = {
        each.record.participant_id: (each.record, each.accidents)
        for each in stored
        if each.record.form in codes and each.accidents and not each.record.invalid
    }
    return list(latest.values())


def _find_piles(survey: Survey, baselines: list[tuple[Record, dict[str, int]]]) -> None:
    totals: dict[Site | None, list[int]] = defaultdict(list)
    for record, accidents in sorted(baselines, key=lambda each: each[0].participant.site.code):
        totals[record.participant.site].append(accidents[TOTAL])
    totals[None] = [accidents[TOTAL] for _, accidents in baselines]
    for site, counts in totals.items():
        pile = survey.piles[site] = piles.pile_at(FEWEST_ACCIDENTS, counts, len(totals))
        # A site's pile is in the network's too, and is not said twice.
        if pile.stands_out and (
            site or sum(bool(p.stands_out) for p in survey.piles.values()) == 1
        ):
            detail = (
                f"{pile.at:,} of {pile.diaries:,} baseline diaries have exactly {FEWEST_ACCIDENTS}"
                f" accidents, against {pile.above:,} with {FEWEST_ACCIDENTS + 1} to"
                f" {FEWEST_ACCIDENTS + piles.NEIGHBORS}."
            )
            survey.signals.append(Signal(Kind.PILE, [site] if site else [], detail, anchor="piles"))


def _abstractors(user: Account) -> dict[UUID, Staff]:
    named = Attribution.objects.filter(record__in=visible_records(user), key=_ABSTRACTOR)
    staff = Staff.objects.in_bulk()
    return {record: staff[pk] for record, pk in named.values_list("record", "staff")}


def _compare_abstractors(
    survey: Survey, baselines: list[tuple[Record, dict[str, int]]], named: dict[UUID, Staff]
) -> None:
    work: dict[Staff, list[tuple[Record, dict[str, int]]]] = defaultdict(list)
    for record, accidents in baselines:
        if record.pk in named:
            work[named[record.pk]].append((record, accidents))
    for tally in TALLIES:
        counts = {
            staff: [(accidents[tally], accidents[TOTAL]) for _, accidents in work[staff]]
            for staff in sorted(work, key=lambda staff: (staff.initials, staff.name))
        }
        funnel = funnels.compare(counts, share=True, risk=funnels.RISK / len(TALLIES))
        title = f"{tally.capitalize()} accidents, of all at baseline"
        survey.types.append(rate := Comparison(f"types-{tally}", title, Unit.PERCENT, funnel))
        for point in funnel.apart if funnel else ():
            sites = {record.participant.site for record, _ in work[point.group]}
            detail = (
                f"{title}, as abstracted by {point.group}: {_against(rate, point, 'abstractors')}"
            )
            in_order = sorted(sites, key=lambda site: site.code)
            survey.signals.append(Signal(Kind.ACCIDENT_TYPES, in_order, detail, anchor=rate.anchor))


def survey_study(user: Account) -> Survey:
    survey, diaries = Survey(), []
    codes = {code for code, spec in catalogue.forms.items() if is_diary(spec)}
    with trail.snapshot():
        for trial in Trial.values:
            _compare_sites(survey, scope := Scope(user, trial))
            diaries += [record for record in scope.records.values() if record.form in codes]
        stored = [_stored(*each) for each in storage.in_turn(sorted(diaries, key=dated))]
        named = _abstractors(user)
    survey.diaries = sum(any(each.diary.days) for each in stored)
    baselines = _baselines(stored)
    _find_piles(survey, baselines)
    _compare_abstractors(survey, baselines, named)
    _find_copies(survey, stored)
    return survey
