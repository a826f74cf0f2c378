"""Change the study's settings."""

import json
from collections.abc import Iterable

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act, Subject
from uitn.crf.settings import Topic, Values, declared, in_full
from uitn.jobs.models import Job
from uitn.records import rechecking, study_settings
from uitn.records.acts import actor, check_unlocked
from uitn.records.background import recheck_marked
from uitn.records.errors import Declined, check_reason
from uitn.records.study_models import StudySettings
from uitn.registry.roles import Right

SUBJECT = Subject("settings", "study", "Study settings")


def changes_from(stored: Values, wanted: Values) -> list[Change]:
    return trail.changes_between(in_full(stored), in_full({**stored, **wanted}))


def changes_in_words(changes: Iterable[Change]) -> list[tuple[str, str, str]]:
    """Each as a label, the old value and the new."""
    return [
        (each.label, each.show(change.old), each.show(change.new))
        if (each := declared.get(change.key))
        else (change.key, str(change.old), str(change.new))
        for change in changes
    ]


def check_values(values: Values) -> None:
    if unknown := values.keys() - declared.keys():
        raise Declined(f"This release has no setting named {min(unknown)[:40]}.")
    for each in declared.values():
        if fault := each.fault(values):
            raise Declined(f"{each.label}: {fault}")


def bears_on_forms(changes: Iterable[Change]) -> bool:
    return any(declared[change.key].topic != Topic.BLINDING for change in changes)


def change_settings(act: Act, wanted: Values) -> int | Job:
    """Those left out stay. Gives how many forms were rechecked, or the job that will do it."""
    actor(act).require(Right.MANAGE)
    with trail.writing():
        check_unlocked(None)
        stored = study_settings.stored()
        check_values({**stored, **wanted})
        if not (changes := changes_from(stored, wanted)):
            return 0
        check_reason(act.reason, "changing the settings")
        values = {**stored, **{change.key: change.new for change in changes}}
        StudySettings(id=1, values=json.dumps(values, sort_keys=True)).save()
        trail.append(act, "changed", SUBJECT, changes)
        if not bears_on_forms(changes):
            return 0
        return recheck_marked(act, rechecking.owe_everyones_findings())
