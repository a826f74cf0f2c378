"""What a keyer must be shown while the database is unavailable, and what she does afterwards."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from benchmarks.harness import Result, none_of
from benchmarks.reliability.keyer import Answer, Failed, Keyer, Outcome, Save
from benchmarks.reliability.reckoning import Reckoning
from tests.screens import inputs

SAID = b"The database is unavailable"


class Outages:
    def __init__(self) -> None:
        self.counts = Counter[str]()
        self.waiting: list[tuple[Keyer, Save]] = []

    def note(self, answer: Answer) -> None:
        self.counts["told" if answer.status == 503 and SAID in answer.content else "untold"] += 1

    def stopped(self, keyer: Keyer, failure: Failed) -> None:
        self.note(failure.answer)
        if failure.work == "save":
            save, held = keyer.saves[-1], inputs(failure.answer)
            self.counts["kept" if held == save.fields else "dropped"] += 1
            save.fields = held  # She has only what the page holds.
            self.waiting.append((keyer, save))

    def send_again(self, saves: list[Save]) -> None:
        """The database is back, and the server has not been restarted."""
        before = Reckoning()
        before.look(saves, min((save.number for _, save in self.waiting), default=1) - 1)
        self.counts["partial"] += len(before.partial)
        for keyer, save in self.waiting:
            self.counts["was stored"] += save.number in before.stored
            with suppress(Failed):
                keyer.send(save)
            self.counts["failed again"] += save.outcome != Outcome.ACKNOWLEDGED
        self.waiting = []

    def results(self) -> Iterator[Result]:
        counts = self.counts
        yield Result("Answers that the database is unavailable", str(counts["told"]))
        yield none_of("Other failures", counts["untold"])
        stored = f"{counts['was stored']} had been stored"
        kept = counts["kept"]
        yield Result("Saves handed back with all their typing", str(kept), stored, "some", kept > 0)
        yield none_of("Saves whose typing was dropped", counts["dropped"])
        yield none_of("Stored in part, before being sent again", counts["partial"])
        yield none_of("Not acknowledged when sent again", counts["failed again"])
