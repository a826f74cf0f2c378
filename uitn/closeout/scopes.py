"""The scope that a request names."""

from uitn.crf.unreadable import quoted
from uitn.records.errors import Declined
from uitn.records.participants import known_trial
from uitn.records.seals import Scope
from uitn.records.visibility import visible_sites
from uitn.registry.models import Account


def scope_named(user: Account, code: str | None, trial: str | None) -> Scope:
    site = next((each for each in visible_sites(user) if each.code == code), None)
    if code and site is None:
        raise Declined(f"{quoted(code)} is not the code of one of your sites.")
    return Scope(site, known_trial(trial).value if trial else "")
