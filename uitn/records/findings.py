"""Keep a form's stored findings in step with its latest check."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from uitn.audit.models import Change
from uitn.audit.trail import Act
from uitn.crf.findings import Finding, Severity
from uitn.records.history import ACCEPTANCE
from uitn.records.models import FindingState, Record, StoredFinding

_UPDATED = (
    *("path", "severity", "message", "basis", "state", "opened_at", "resolved_at"),
    "closed_because",
    *("accepted_basis", "accepted_reason", "accepted_by_id", "accepted_at"),
)


def identity(finding: Finding) -> tuple[str, str, str]:
    return finding.rule, finding.answers.id, finding.key


def _state_of(stored: StoredFinding) -> tuple[object, ...]:
    return tuple(getattr(stored, name) for name in _UPDATED)


class Ledger:
    """The stored findings of one form, resolved ones too. Changes wait for `write`."""

    def __init__(self, record: Record, stored: Iterable[StoredFinding] = ()) -> None:
        self.record = record
        self._all = {finding.identity: finding for finding in stored}
        self._written = {key: _state_of(finding) for key, finding in self._all.items()}

    @property
    def current(self) -> list[StoredFinding]:
        return [f for f in self._all.values() if f.state != FindingState.RESOLVED]

    @property
    def blocking(self) -> list[StoredFinding]:
        return [finding for finding in self._all.values() if finding.blocks]

    def stored(self, finding: Finding) -> StoredFinding:
        return self._all[identity(finding)]

    def acceptance_of(self, finding: Finding) -> StoredFinding | None:
        """The stored finding whose waiver or confirmation covers this one."""
        stored = self._all.get(identity(finding))
        return stored if stored and stored.accepted_basis == finding.basis else None

    def update(self, findings: Sequence[Finding], at: datetime) -> None:
        gone = {finding.identity: finding for finding in self.current}
        for finding in findings:
            rule, row, key = identity(finding)
            stored = self._all.get((rule, row, key))
            if stored is None:
                stored = StoredFinding(record=self.record, rule=rule, row=row, key=key)
                self._all[rule, row, key] = stored
            if gone.pop((rule, row, key), None) is None:
                stored.opened_at, stored.resolved_at, stored.closed_because = at, None, ""
            # What is already stored can no longer be refused.
            refused = finding.severity == Severity.REFUSED
            stored.severity = str(Severity.ERROR if refused else finding.severity)
            stored.path, stored.message, stored.basis = finding.path, finding.message, finding.basis
            accepted = stored.accepted_basis == stored.basis
            stored.state = FindingState.ACCEPTED if accepted else FindingState.OPEN
        for stored in gone.values():
            stored.state, stored.resolved_at = FindingState.RESOLVED, at

    def accept(self, stored: StoredFinding, act: Act, reason: str) -> Change:
        """Confirm a warning or waive an error. Returns the change for the trail."""
        stored.state, stored.accepted_basis = FindingState.ACCEPTED, stored.basis
        stored.accepted_reason, stored.accepted_at = reason.strip(), act.at
        stored.accepted_by = act.user
        noted = f"{stored.acceptance.capitalize()}: {stored.accepted_reason}"
        return Change(stored.row, ACCEPTANCE + stored.rule, stored.path, stored.message, noted)

    def write(self) -> bool:
        """Returns whether any finding had changed."""
        changed = [f for key, f in self._all.items() if _state_of(f) != self._written.get(key)]
        new = [finding for finding in changed if finding.pk is None]
        if old := [finding for finding in changed if finding.pk is not None]:
            StoredFinding.objects.bulk_create(
                old, update_conflicts=True, update_fields=_UPDATED, unique_fields=["id"]
            )
        if new:
            StoredFinding.objects.bulk_create(new)
        self._written |= {finding.identity: _state_of(finding) for finding in changed}
        return bool(changed)
