"""What a verification found."""

from collections.abc import Callable
from dataclasses import dataclass, field

from uitn.audit.chain import START, Head
from uitn.crf.rules import counted

MOST_LISTED = 200

# Told what is in hand, and how many more of those are done.
Progress = Callable[[str, int], None]


@dataclass
class Report:
    head: Head = START
    checked: dict[str, int] = field(default_factory=dict)  # how many, by what they are
    faults: list[str] = field(default_factory=list)  # the first few
    fault_count: int = 0
    key_fault: str = ""  # why no hash could be checked; all else still was
    notes: list[str] = field(default_factory=list)

    def fault(self, words: str) -> None:
        self.fault_count += 1
        if len(self.faults) < MOST_LISTED:
            self.faults.append(words)

    @property
    def verified(self) -> bool:
        return not (self.fault_count or self.key_fault)

    def lines(self) -> list[str]:
        """All of it, for a person to read."""
        lines = [*self.faults]
        if unlisted := self.fault_count - len(self.faults):
            lines.append(f"And {unlisted:,} more.")
        counts = ", ".join(f"{what} {count:,}" for what, count in self.checked.items())
        lines += [*self.notes, f"Checked: {counts or 'nothing'}."]
        if self.key_fault:
            lines.append(f"The trail could not be verified. {self.key_fault}")
        if self.fault_count:
            lines.append(f"Not verified: {counted(self.fault_count, 'fault')}.")
        if self.verified:
            lines.append("Verified: the trail is unbroken, and the stored data agree with it.")
        return [*lines, f"Head: {self.head}"]
