"""Run as a module, prints the table of states for docs/data-management/sign-and-lock.md."""

import sys

from uitn.records.states import TRANSITIONS, UNDER, Closure, Status, Step

_STEPS = {
    Step.EDIT: "Edit, move, correct the ID",
    Step.COMPLETE: "Complete",
    Step.REOPEN: "Reopen",
    Step.ACCEPT: "Confirm or waive a finding",
    Step.VOID: "Void",
    Step.QUERY: "Raise, answer or close a query",
    Step.SIGN: "Sign",
    Step.LOCK: "Lock",
    Step.UNLOCK: "Unlock",
    Step.AUDIT: "Audit against the source",
}
_LOCKS = {Closure.SOFT: "Under a soft lock", Closure.LOCKED: "Under a lock"}


def _markdown() -> str:
    rows = [["Step", *map(str, Status.labels), *_LOCKS.values()]]
    rows.append(["---"] * len(rows[0]))
    for step in Step:
        after = (TRANSITIONS[step].get(status, "–") for status in Status)
        under = ("goes on" if step in UNDER[closure] else "–" for closure in _LOCKS)
        rows.append([_STEPS[step], *after, *under])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    sys.stdout.write(_markdown())
