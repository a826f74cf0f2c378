"""Compare what the keyers were told with what the study holds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from benchmarks.harness import Result, none_of
from benchmarks.reliability.keyer import MARK, Outcome, Save, values_of
from uitn.crf import checking
from uitn.crf.document import canonical_values
from uitn.crf.typed import nest
from uitn.records import history, storage
from uitn.records.models import Record
from uitn.verifying.study import verify


@dataclass
class Reckoning:
    """Each set holds numbers of saves."""

    stored: set[int] = field(default_factory=set)
    lost: set[int] = field(default_factory=set)
    partial: set[int] = field(default_factory=set)
    overwriting: set[int] = field(default_factory=set)

    def look(self, saves: Iterable[Save], after: int = 0) -> None:
        """At each diary that has been opened since the save numbered `after`."""
        by_diary: dict[str, dict[int, Save]] = defaultdict(dict)
        for save in saves:
            by_diary[save.diary.study_id][save.number] = save
        for study_id, hers in by_diary.items():
            if max(hers) > after:
                self._look_at(study_id, hers)

    def _look_at(self, study_id: str, saves: dict[int, Save]) -> None:
        numbers = []
        for record in Record.objects.filter(participant__study_id=study_id):
            changes = (change for entry in history.entries_of(record) for change in entry.changes)
            numbers += [int(change.new) for change in changes if change.path == MARK]
            last = numbers[-1] if numbers else max(saves)
            meant = checking.read(record.spec, nest(values_of(study_id, last))).answers
            whole = canonical_values(storage.load(record)) == canonical_values(meant)
            if not (whole and record.finished and record.version == len(numbers)):
                self.partial.add(last)
        self.stored |= set(numbers)
        acknowledged = {n for n, save in saves.items() if save.outcome == Outcome.ACKNOWLEDGED}
        self.lost |= acknowledged - set(numbers)
        self.overwriting |= {
            number
            for before, number in pairwise([0, *numbers])
            if saves[number].follows != before or saves[number].outcome == Outcome.STALE
        }

    def conclude(self, saves: list[Save]) -> Iterator[Result]:
        self.look(saves)
        acknowledged = sum(save.outcome == Outcome.ACKNOWLEDGED for save in saves)
        yield Result("Saves acknowledged", f"{acknowledged:,}", "", "some", acknowledged > 0)
        yield none_of("Acknowledged, but not stored", len(self.lost))
        yield none_of("Stored in part", len(self.partial))
        yield none_of("Stored twice, or over a save that she had not seen", len(self.overwriting))
        report = verify()
        if not report.verified:
            print(*report.lines(), sep="\n")
        said = "passes" if report.verified else "fails"
        entries = f"{report.head.number:,} entries"
        yield Result("verify", said, entries, "passes", report.verified)
