"""The report's sections, and its figures worked out by site."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlencode

from django.urls import reverse
from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.catalogue import Eligibility, Verdict
from uitn.crf.dates import show_date
from uitn.crf.facts import Facts
from uitn.crf.schedule import Course
from uitn.quality import conduct, flow
from uitn.quality.events import events
from uitn.quality.figure import Cell, Figure, Tally
from uitn.quality.scope import Scope
from uitn.records import study_settings
from uitn.records.visibility import hidden_records
from uitn.registry.roles import Right

TOTAL = "Total"
ACCRUAL, _FLOW = "accrual", "flow"
_HEADLINES = (
    "randomized",
    "forms-received",
    "visits-in-window",
    "queries",
    "missing-values",
    "deviations",
)
_MONTHS_LABELED = 16
READING = (
    "Each figure is shown with its numerator and denominator. A dash means that there was nothing"
    " to count. Forms belong to the period by the date of their visit, and count as they stood"
    " when the report was made, complete or not. Voided forms count nowhere. A participant who was"
    " transferred counts at her present site. Small numbers swing widely, so read a site's rate"
    " with its denominator. The report shows no outcome and no treatment group."
)


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lead: str
    figures: Sequence[Figure]


def _windows(scope: Scope) -> str:
    """The follow-up windows in force, which a reader cannot look up."""
    randomized = Facts(randomized=scope.today)
    eligible = Verdict(Eligibility.ELIGIBLE, "")
    course = Course(scope.today, randomized, eligible, (), study_settings.stored())
    return " ".join(
        f"The window of {spec.code} ({spec.title.lower()}): {window.why.lower()}"
        for spec in catalogue.forms_of(scope.trial)
        if not spec.verdict and spec.expected and (window := spec.expected(course))
    )


def sections(scope: Scope) -> list[Section]:
    """Those of one trial, with only the figures that its forms can give."""
    specs = catalogue.forms_of(scope.trial)
    invalid = [conduct.INVALID] if any(spec.invalid for spec in specs) else []
    recorded = [conduct.RECORDED] if any(spec.deviation for spec in specs) else []
    reporting = " and ".join(f"{spec.code} ({spec.title.lower()})" for spec in specs if spec.events)
    declared: list[tuple[str, str, str, Iterable[Figure]]] = [
        (ACCRUAL, "Accrual", "Participants randomized, by month.", flow.accrual(scope)),
        (
            _FLOW,
            "Participant flow",
            "Where those who began screening in the period stand now.",
            flow.flow(scope.trial),
        ),
        (
            "ended",
            "Participation ended",
            "Those in the participant flow who have F280, the form that ends participation.",
            flow.endings(scope),
        ),
        ("forms", "Forms and visits", _windows(scope), conduct.TIMELINESS),
        (
            "queries",
            "Queries",
            "How often sites are asked, and how soon they answer.",
            conduct.QUERIES,
        ),
        (
            "values",
            "Missing values and errors",
            "What could not be had, and what was keyed wrongly.",
            [conduct.MISSING, *invalid, *conduct.ERRORS],
        ),
        (
            "deviations",
            "Protocol deviations",
            "Those that sites recorded, and those that the checks found.",
            [conduct.DEVIATIONS, *recorded, *conduct.FOUND, flow.NOT_SHOWN_ELIGIBLE],
        ),
        (
            "events",
            f"Events reported on {reporting}",
            "Participants who reported at least one. These are not adjudicated.",
            events(scope.trial),
        ),
    ]
    every = (Section(key, title, lead, list(figures)) for key, title, lead, figures in declared)
    return [section for section in every if section.figures]


@dataclass(frozen=True)
class Line:
    figure: Figure
    cells: dict[str, Cell]  # by a site's code, and last, under "", for all of them

    @property
    def total(self) -> Cell:
        return self.cells[""]


def _lines(figures: Sequence[Figure], scope: Scope) -> dict[str, Line]:
    """Every row is one participant's, so they can be added up a few participants at a time."""
    tallies: dict[tuple[str, str], Tally] = defaultdict(Tally)
    for part in scope.parts():
        for figure in figures:
            for row in figure.rows(part):
                for at in (row.participant.site.code, ""):
                    tallies[figure.key, at][row.adds] += 1
    sites = [*(site.code for site in scope.sites), ""]
    return {
        figure.key: Line(figure, {at: figure.cell(tallies[figure.key, at]) for at in sites})
        for figure in figures
    }


def rows_link(scope: Scope, figure: Figure, site: str = "") -> str:
    wanted = {
        "figure": figure.key,
        "trial": scope.trial,
        "site": site or scope.site,
        "participant": scope.study_id,
        "first": scope.first and show_date(scope.first),
        "last": scope.last and show_date(scope.last),
    }
    return f"{reverse('quality-rows')}?{urlencode({k: v for k, v in wanted.items() if v})}"


class _Bar(NamedTuple):
    line: Line
    share: float  # of the tallest
    labeled: bool


class Report:
    """One trial's figures. Make it inside `trail.snapshot()`; afterwards it reads nothing."""

    def __init__(self, scope: Scope, address: str = "") -> None:
        """Given the server's address, the files link to each figure's rows."""
        self.scope, self.sites, self.address = scope, scope.sites, address
        declared = sections(scope)
        self.lines = _lines([figure for each in declared for figure in each.figures], scope)
        self.tables = [(each, [self.lines[f.key] for f in each.figures]) for each in declared]
        self.title = f"Data-quality report: {scope.trial}"
        self.name = f"quality-{scope.trial.lower()}"
        made = f"{timezone.localtime(scope.at):%m/%d/%Y at %I:%M %p %Z}"
        self.stamp = f"{scope.period}. Made on {made}{f' by {scope.user}' if scope.user else ''}."
        self.caveat = _caveat(scope)
        self.headlines = [self.lines[key] for key in _HEADLINES]

    def _section(self, key: str) -> list[Line]:
        return next(lines for section, lines in self.tables if section.key == key)

    @property
    def stages(self) -> list[tuple[Line, list[Line]]]:
        """Each stage of the flow, with those who left or wait before the next."""
        stages: list[tuple[Line, list[Line]]] = []
        for line in self._section(_FLOW):
            if line.figure.depth:
                stages[-1][1].append(line)
            else:
                stages.append((line, []))
        return stages

    @property
    def bars(self) -> list[_Bar]:
        months = self._section(ACCRUAL)[:-1]
        most = max((month.total.numerator for month in months), default=0)
        every = -(-len(months) // _MONTHS_LABELED)
        return [_Bar(m, m.total.numerator / most, n % every == 0) for n, m in enumerate(months)]

    @property
    def defined(self) -> list[Figure]:
        """Every figure but the single months, which the definition of their total covers."""
        months = {bar.line.figure.key for bar in self.bars}
        return [line.figure for key, line in self.lines.items() if key not in months]


def _caveat(scope: Scope) -> str:
    """Whatever makes it less than the whole trial."""
    user, said = scope.user, []
    if scope.site or (user and not user.may_everywhere(Right.SEE)):
        said.append("It covers only the sites shown, which may not be the whole trial.")
    if user and hidden_records(user).filter(participant__trial=scope.trial).exists():
        said.append(f"It leaves out the forms that {user} is to key a second time.")
    return " ".join(said)
