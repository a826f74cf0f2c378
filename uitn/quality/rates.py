"""The report's rates by participant, since values cluster within one and sites are compared so."""

from dataclasses import dataclass

from uitn.quality.figure import Figure
from uitn.quality.report import sections
from uitn.quality.scope import Scope
from uitn.registry.models import Participant


@dataclass
class _Share:
    """One participant's part in a rate. Her denominator is 0 if she has a query and no form."""

    participant: Participant  # with her `site`
    numerator: int = 0
    denominator: int = 0


def rates(scope: Scope) -> dict[Figure, list[_Share]]:
    """For one trial, each rate by which sites can be compared. The shares add up to the report's.

    Call it inside `trail.snapshot()`.
    """
    found = {}
    for figure in (each for section in sections(scope) for each in section.figures):
        if figure.compared:
            shares: dict[int, _Share] = {}
            for row in figure.rows(scope):
                share = shares.setdefault(row.participant.pk, _Share(row.participant))
                share.numerator += row.numerator
                share.denominator += row.denominator
            found[figure] = list(shares.values())
    return found
