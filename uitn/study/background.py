from django.urls import reverse

from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.study.effect import effect_of


@job("try-settings", "Effect of new settings", if_stopped="The settings were not changed.")
def try_settings(asked: Job, progress: Progress) -> Result:
    assert asked.user
    sites = effect_of(asked.user, asked.arguments["before"] | asked.arguments["wanted"], progress)
    link = f"{reverse('study-settings')}?tried={asked.pk}"
    return Result(
        "Continue to see the effect. Nothing is saved yet.", link, covers={"sites": sites}
    )
