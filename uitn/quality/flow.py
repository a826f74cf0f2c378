"""Accrual, and the CONSORT flow. At each step, a participant is in exactly one branch."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial

from uitn.crf import catalogue
from uitn.crf.catalogue import Eligibility
from uitn.crf.facts import END_REASONS
from uitn.quality.figure import Figure, Row, Unit
from uitn.quality.scope import Scope
from uitn.registry.models import Participant

_Test = Callable[[Scope, Participant], bool]
_NO_REASON = "No reason given"


def _everyone(scope: Scope, her: Participant) -> bool:
    return True


def _screened(scope: Scope, her: Participant) -> bool:
    return her.pk in scope.screened_on


def _randomized(scope: Scope, her: Participant) -> bool:
    return her.randomized is not None


def _ended(scope: Scope, her: Participant) -> bool:
    return her.f280 is not None


def _eligibility(scope: Scope, her: Participant) -> str:
    if her.pk in scope.hidden_standings:
        return Eligibility.UNDETERMINED
    return her.standing.on(scope.today).eligibility


def _follow_up(scope: Scope, her: Participant) -> str:
    later = (s.code for s in catalogue.forms_of(her.trial) if s.expected and not s.verdict)
    states = {each.state for code in later if (each := scope.expectations.get((her.pk, code)))}
    if states == {"done"}:
        return "followed-up"
    if her.f280:
        return "ended-before-follow-up"
    return "follow-up-missed" if states & {"overdue", "not-done"} else "follow-up-awaited"


def _branch(scope: Scope, her: Participant) -> str:
    if her.randomized:
        return _follow_up(scope, her)
    if not _screened(scope, her):
        return "not-screened"
    eligibility = _eligibility(scope, her)
    if her.f280 and eligibility != Eligibility.INELIGIBLE:
        return "ended-before-randomization"
    return eligibility


def _in(branch: str) -> _Test:
    return lambda scope, her: _branch(scope, her) == branch


def _ineligible_for(cause: str, scope: Scope, her: Participant) -> bool:
    return _branch(scope, her) == Eligibility.INELIGIBLE and her.standing.cause == cause


def _ended_for(code: int | None, scope: Scope, her: Participant) -> bool:
    return her.f280_reason == code


def _count(
    key: str, title: str, among: tuple[str, _Test], test: _Test, definition: str, depth: int = 0
) -> Figure:
    def rows(scope: Scope) -> Iterator[Row]:
        for her in scope.enrolled:
            if scope.covers(day := scope.began(her)) and among[1](scope, her):
                yield Row(her, her, day, int(test(scope, her)), note=her.ending)

    return Figure(key, title, Unit.COUNT, title, among[0], definition, rows, depth)


def _leaf(key: str, title: str, among: tuple[str, _Test], definition: str) -> Figure:
    return _count(str(key), title, among, _in(key), definition, 1)


_ENROLLED = ("Participants enrolled", _everyone)
_SCREENED = ("Participants screened", _screened)
_RANDOMIZED = ("Participants randomized", _randomized)
_ENDED = ("Participants who ended", _ended)


def flow(trial: str) -> Iterator[Figure]:
    """A figure of depth 0 is a stage; those under it left, or wait, before the next stage."""
    yield _count("enrolled", "Enrolled", _ENROLLED, _everyone, "Has a study ID.")
    yield _leaf("not-screened", "Not screened", _ENROLLED, "Has no screening form.")
    yield _count(
        "screened", "Screened", _ENROLLED, _screened, "Has a screening form, or is randomized."
    )
    yield _leaf(Eligibility.INELIGIBLE, "Ineligible", _SCREENED, "Ineligible and not randomized.")
    causes = (cause for spec in catalogue.forms_of(trial) for cause in spec.causes)
    for n, cause in enumerate(causes, 1):
        test = partial(_ineligible_for, cause)
        yield _count(f"ineligible-{n}", cause, _SCREENED, test, "Ineligible for this cause.", 2)
    yield _leaf(
        "ended-before-randomization",
        "Ended before randomization",
        _SCREENED,
        "Has F280, and was not found ineligible.",
    )
    yield _leaf(
        Eligibility.ELIGIBLE, "Eligible, not yet randomized", _SCREENED, "Eligible on this date."
    )
    yield _leaf(
        Eligibility.UNDETERMINED,
        "Eligibility undetermined",
        _SCREENED,
        "The screening form is incomplete, in doubt, invalid or expired.",
    )
    yield _count("randomized", "Randomized", _SCREENED, _randomized, "Has a date of randomization.")
    yield _leaf(
        "ended-before-follow-up",
        "Ended before follow-up",
        _RANDOMIZED,
        "Has F280, and no complete follow-up form.",
    )
    yield _leaf(
        "follow-up-missed",
        "Follow-up overdue or not done",
        _RANDOMIZED,
        "The window has closed, or the form is marked as not done.",
    )
    yield _leaf(
        "follow-up-awaited", "Follow-up still to come", _RANDOMIZED, "The window has not closed."
    )
    yield _count(
        "followed-up",
        "Followed up",
        _RANDOMIZED,
        _in("followed-up"),
        "The follow-up form is complete.",
    )


NOT_SHOWN_ELIGIBLE = _count(
    "randomized-not-eligible",
    "Randomized, but not shown as eligible",
    _RANDOMIZED,
    lambda scope, her: (
        her.pk not in scope.hidden_standings and _eligibility(scope, her) != Eligibility.ELIGIBLE
    ),
    "Ineligible or undetermined on the forms as they stand. Not added to the deviations per form.",
)


def endings(scope: Scope) -> Iterator[Figure]:
    """Only the reasons that somebody has."""
    yield _count("ended", "Participation ended", _ENROLLED, _ended, "Has F280, at whatever stage.")
    given = {
        her.f280_reason
        for part in scope.parts(f280__isnull=False)
        for her in part.enrolled
        if part.covers(part.began(her))
    }
    for code, words in (*END_REASONS.items(), (None, _NO_REASON)):
        if code in given:
            test = partial(_ended_for, code)
            yield _count(f"ended-{code or 0}", words, _ENDED, test, "As the site gave it.", 1)


def _accrued(scope: Scope, month: date | None = None) -> Iterator[Row]:
    for her in scope.enrolled:
        if (day := her.randomized) and scope.covers(day):
            yield Row(her, her, day, int(month in (None, day.replace(day=1))))


def accrual(scope: Scope) -> Iterator[Figure]:
    """Every month from the first randomization to the last, so that an empty one shows."""
    among = "Participants randomized in the period"
    days = scope.people.values_list("randomized", flat=True)
    months = {day.year * 12 + day.month - 1 for day in days if day and scope.covers(day)}
    for n in range(min(months, default=0), max(months, default=-1) + 1):
        month = date(n // 12, n % 12 + 1, 1)
        yield Figure(
            f"accrual-{month:%Y-%m}",
            f"{month:%b %Y}",
            Unit.COUNT,
            "Participants randomized in the month",
            among,
            "By date of randomization.",
            partial(_accrued, month=month),
        )
    definition = "By date of randomization, whenever screened. Each month is a share of these."
    yield Figure(
        "accrual", "Randomized in the period", Unit.COUNT, among, among, definition, _accrued
    )
