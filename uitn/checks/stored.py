"""The study's checks as they stand."""

import logging
from functools import lru_cache

from django.db.models import QuerySet

from uitn.checks.definitions import MOST_CHECKS, Definition
from uitn.checks.language.names import Layouts
from uitn.checks.language.syntax import Faulty
from uitn.checks.models import Version
from uitn.crf import catalogue
from uitn.crf.rules import Rule
from uitn.records import wordings

_log = logging.getLogger(__name__)


def current() -> QuerySet[Version]:
    """The latest version of each check, retired or not."""
    return Version.objects.filter(current=True).select_related("of").order_by("of__name")


def switched_on() -> list[Definition]:
    fields = ("of__name", "title", "form", "item", "severity", "when", "message", "since")
    return [Definition(*row) for row in current().filter(retired=False).values_list(*fields)]


def layouts() -> Layouts:
    """In the wording that is in force, against whose code lists a check is written."""
    return tuple(spec.layout(wordings.in_force(spec)) for spec in catalogue.forms.values())


def titles() -> dict[str, str]:
    """Of retired checks too, whose findings and queries remain."""
    return dict(current().values_list("of__name", "title"))


@lru_cache(maxsize=2 * MOST_CHECKS)
def rule_of(definition: Definition, layouts: Layouts = ()) -> Rule | None:
    """None if its form has lost an item that it names. That must not stop the keying."""
    try:
        return definition.rule(layouts)
    except Faulty:
        _log.error("The check %s no longer fits its form, and is not run", definition.name)
        return None


def rules(layouts: Layouts = ()) -> dict[str, list[Rule]]:
    """By form. Each call reads the table, so every process and host sees a change at once."""
    found: dict[str, list[Rule]] = {}
    for definition in switched_on():
        if rule := rule_of(definition, layouts):
            found.setdefault(definition.form, []).append(rule)
    return found
