"""Who is in the demo study, where, since when, and what is unusual about her."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import cycle, zip_longest
from random import Random

from uitn.crf import catalogue
from uitn.crf.catalogue import Trial
from uitn.crf.samples import Story, tell
from uitn.demo import oddities
from uitn.demo.network import Network, Team

LONGEST_STORY = 240  # days
PRACTICE_PARTICIPANTS = 10  # in each trial
MOST_PARTICIPANTS = 20_000
# Once each twist has been shown, this share of the participants gets one.
_TWISTED_SHARE = 0.2

Plot = tuple[str, tuple[str, str], int]  # trial, twist, days since she enrolled


@dataclass(frozen=True)
class Part:
    trial: str
    team: Team
    enrolled_on: date
    story: Story


def study_id(trial: str, number: int) -> str:
    return f"{Trial.values.index(trial) + 1:02}{number:06}"


def story_of(story: Story, trial: str, twist: tuple[str, str] = ("", "")) -> Story:
    samplers = [(spec.code, spec.sample) for spec in catalogue.forms_of(trial) if spec.sample]
    return tell(story, samplers, twist)


def twisted_plots() -> list[Plot]:
    """The forms take turns, so that even a small study has something of each."""
    by_form = [
        [(spec.trial, (spec.code, twist), age) for twist, age in spec.sample.twists.items()]
        for spec in catalogue.forms.values()
        if spec.sample
    ]
    return [plot for turn in zip_longest(*by_form) for plot in turn if plot]


def _plots(random: Random) -> Iterator[Plot]:
    twisted, trials = twisted_plots(), cycle(Trial.values)

    def ordinary() -> Plot:
        return next(trials), ("", ""), random.randint(2, LONGEST_STORY)

    for plot in twisted:
        yield from (plot, ordinary())
    while True:
        yield random.choice(twisted) if random.random() < _TWISTED_SHARE else ordinary()


def cast(network: Network, participants: int, today: date) -> Iterator[Part]:
    home, *others = network.teams
    # Over half are at the first site, so that its coordinator has work of every kind.
    teams = cycle([home, home, *(team for other in others for team in (home, other)), home])
    plots = _plots(Random("plots"))
    copied = False
    for number in range(1, participants + 1):
        team = next(teams)
        if number == 1:
            # Her forms are the ones that the withdrawn certification leaves uncovered.
            trial, twist, age = Trial.values[0], ("", ""), LONGEST_STORY * 2 // 3
            initials: tuple[str, ...] = (network.to_withdraw.staff.initials,)
        else:
            (trial, twist, age), initials = next(plots), team.initials
        serial = (network.teams.index(team) + 1) * 100_000 + 50_000 + number
        enrolled = today - timedelta(age)
        story = Story(Random(number), study_id(trial, serial), initials, enrolled)
        story_of(story, trial, twist)
        if team is others[-1]:
            oddities.leave_much_out(story)
        elif number > 1 and not any(twist) and not copied:
            copied = oddities.copy_baseline(story, today)
        yield Part(trial, team, enrolled, story)
