"""A deposit that is asked for on its page."""

from uitn.audit.trail import Act
from uitn.deposits import packaging
from uitn.jobs import queue
from uitn.jobs.declaring import Progress, Result, job
from uitn.jobs.models import Job
from uitn.registry.models import Account


def _still_sees(user: Account, made: Job) -> bool:
    return not packaging.keys_blind(user, made.arguments["trial"])


@job("deposit", "Deposit", may_see=_still_sees)
def _deposit(asked: Job, progress: Progress) -> Result:
    progress("Getting ready")
    chosen = asked.arguments
    made, file = packaging.zipped(Act(asked.user), chosen["trial"], chosen["freeze"], progress)
    return Result(" ".join((f"The deposit has {made}.", *made.warnings)), file=file)


def start(user: Account, trial: str, freeze: str) -> Job:
    return queue.start(_deposit, user, f"Deposit of {trial}", trial=trial, freeze=freeze)
