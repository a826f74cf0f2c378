"""The figures of the events that a form reports, which its `FormSpec.events` names."""

from collections.abc import Iterator
from functools import partial

from uitn.crf import catalogue
from uitn.crf.catalogue import FormSpec
from uitn.crf.codes import NO, YES
from uitn.quality.figure import Figure, Row, Unit, form_row
from uitn.quality.scope import Scope


def _reported(spec: FormSpec, name: str, scope: Scope) -> Iterator[Row]:
    answers = scope.answers(spec, name)
    for pk, record in scope.forms.items():
        if answers.get(pk) in (YES, NO):
            yield form_row(record, answers[pk] == YES)


def events(trial: str) -> Iterator[Figure]:
    for spec in catalogue.forms_of(trial):
        for name, title in spec.events.items():
            item = spec.layout().root.item(name)
            yield Figure(
                f"{spec.slug}-{item.key.lower()}",
                title,
                Unit.PERCENT,
                "Forms that answer yes",
                "Forms that answer yes or no",
                f"{spec.code}, item {item.number}: “{item.label}”",
                partial(_reported, spec, name),
            )
