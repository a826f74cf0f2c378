"""A trial on more forms than a page should wait for."""

from django.urls import reverse

from uitn.checks import trying
from uitn.checks.forms import tried_definition
from uitn.crf.rules import counted
from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.registry.models import Account

MOST_AT_ONCE = 300  # forms
FILE = "flagged-forms.csv"


def _still_sees(user: Account, trial: Job) -> bool:
    """Not once she has been given a second entry."""
    return not trial.covers or set(trying.hidden_from(user)) <= set(trial.covers["hidden"])


@job("try-check", "Trial of a check", may_see=_still_sees)
def try_check(asked: Job, progress: Progress) -> Result:
    assert asked.user is not None
    definition = tried_definition(asked.arguments["typed"], strict=False)
    outcome, file = trying.try_check(asked.user, definition, progress)
    query = {"check": asked.arguments["check"], "trial": str(asked.pk)}
    return Result(
        f"It flags {outcome['flagged']:,} of {counted(outcome['forms'], 'form')}.",
        link=reverse("write-check", query=query),
        file=(FILE, file),
        covers=outcome,
    )
