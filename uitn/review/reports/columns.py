"""The columns that reports share."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from uitn.crf.titles import titles
from uitn.records.models import StoredFinding
from uitn.registry.models import Participant
from uitn.review.reports.base import Column, M

RULE: Column[StoredFinding] = Column("Rule", lambda finding: finding.rule)


def whose(her: Callable[[M], Participant]) -> tuple[Column[M], ...]:
    return (
        Column("Site", lambda row: her(row).site.code),
        Column(
            "Participant",
            lambda row: her(row).study_id,
            link=lambda row: her(row).get_absolute_url(),
        ),
    )


def with_titles(columns: Sequence[Column[StoredFinding]]) -> list[Column[StoredFinding]]:
    """The screen shows a rule's title. A file keeps its name, and has the title last."""
    known = titles()

    def title(finding: StoredFinding) -> str:
        return known.get(finding.rule, finding.rule)

    titled = replace(RULE, shown=title, style="words")
    last = Column("Rule title", title, on_screen=False)
    return [*(titled if column is RULE else column for column in columns), last]
