"""What other settings would do to the stored forms. Nothing is written."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from dataclasses import replace
from typing import Any

from django.utils import timezone

from uitn.crf import catalogue
from uitn.crf.catalogue import Assessed
from uitn.crf.schedule import Course
from uitn.crf.settings import Values, declared
from uitn.jobs.declaring import Progress
from uitn.records.casebook import Casebook
from uitn.records.findings import identity
from uitn.records.models import Outcome
from uitn.records.visibility import hidden_forms, visible_expectations, visible_participants
from uitn.registry.models import Account

COLUMNS = (
    "New warnings",
    "Warnings cleared",
    "Windows moved",
    "Newly overdue",
    "No longer overdue",
)
_RAISED, _CLEARED, _MOVED, _OVERDUE, _IN_TIME = COLUMNS


def _warnings(casebook: Casebook, hidden: Set[str], after: Values) -> Iterator[str]:
    before = casebook.settings
    names = {each.rule for each in declared.values() if each.of(before) != each.of(after)}
    for form in casebook.forms:
        rules = [rule for rule in form.record.spec.rules if rule.name in names]
        if form.record.form in hidden or not rules:
            continue
        context = casebook.context(form)
        old, new = (
            {
                identity(rule.found(finding))
                for rule in rules
                if rule.check
                for finding in rule.check(form.reading.answers, replace(context, settings=values))
            }
            for values in (before, after)
        )
        yield from [_RAISED] * len(new - old) + [_CLEARED] * len(old - new)


def _windows(casebook: Casebook, awaited: Set[str], after: Values) -> Iterator[str]:
    her, today = casebook.participant, timezone.localdate()
    for spec in catalogue.forms_of(her.trial):
        if spec.code not in awaited or not spec.expected:
            continue
        copies = [
            Assessed(spec.code, form.reading.answers, form.record.finished, None, ())
            for form in casebook.forms
            if form.record.form == spec.code
        ]
        course = Course(timezone.localdate(her.enrolled_at), her.facts, her.standing.today, copies)
        old, new = (spec.expected(replace(course, settings=v)) for v in (casebook.settings, after))
        if old and new and old != new:
            yield _MOVED
            if (old.closes < today) != (new.closes < today):
                yield _OVERDUE if new.closes < today else _IN_TIME


def effect_of(user: Account, after: Values, progress: Progress | None = None) -> list[list[Any]]:
    """For each site where something would change: its name, and a count for each of `COLUMNS`."""
    awaited: dict[int, set[str]] = defaultdict(set)
    expected = visible_expectations(user).filter(outcome=Outcome.AWAITED)
    for pk, code in expected.values_list("participant", "form"):
        awaited[pk].add(code)
    people = visible_participants(user).select_related("site", "standing")
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    everyone = list(people)
    for done, her in enumerate(everyone):
        if progress:
            progress("Trying the settings on participants", done, len(everyone))
        casebook = Casebook(her)
        counts[str(her.site)].update(_warnings(casebook, hidden_forms(user, her), after))
        counts[str(her.site)].update(_windows(casebook, awaited[her.pk], after))
    return [
        [site, *(found[name] for name in COLUMNS)]
        for site, found in sorted(counts.items())
        if found
    ]
