from dataclasses import dataclass
from functools import partial

from tests.unit.checks import check

REFUSED, ERROR, WARNING, PENDING = "refused", "error", "warning", "pending"


@dataclass
class Boundary:
    rule: str
    severity: str
    path: str
    fires: partial
    holds: partial

    @property
    def form(self):
        return self.fires.args[0]["form"]


def case(document, changes=None, **context):
    return partial(check, document, changes, **context)


def by_value(rule, severity, path, document, fires, holds, item=None, **context):
    """The two sides differ in one item: by default, the one that is flagged."""
    sides = (case(document, {item or path: value}, **context) for value in (fires, holds))
    return Boundary(rule, severity, path, *sides)


def by_context(rule, severity, path, document, name, fires, holds, **context):
    """The two sides differ in one fact, or in one field of the context."""
    sides = (case(document, **{name: value}, **context) for value in (fires, holds))
    return Boundary(rule, severity, path, *sides)
