"""Switch a check on, change it or retire it."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from uitn.audit import trail
from uitn.audit.trail import Act, Subject
from uitn.checks import stored
from uitn.checks.definitions import MOST_CHECKS, TOO_MANY, Definition
from uitn.checks.models import Check, Quotation, Version
from uitn.crf import catalogue
from uitn.records import study_checks
from uitn.records.acts import actor, check_scope_open, check_unlocked
from uitn.records.errors import Declined, check_reason
from uitn.registry.roles import Right

SUBJECT, QUOTES = "check", "other forms"


class Overtaken(Declined):
    def __init__(self, latest: Version) -> None:
        self.latest = latest
        super().__init__(
            f"{latest.by} has {'retired' if latest.retired else 'changed'} the check"
            f" {latest.of} in the meantime. Look at its version {latest.number} first."
        )


def described(version: Version) -> dict[str, Any]:
    values = {key: text or None for key, text in version.definition.as_row().items()}
    return values | {"state": "retired" if version.retired else "on"}


def quoted_by(quotations: Iterable[Quotation]) -> str | None:
    return ", ".join(sorted(map(str, quotations))) or None


def switch_on(act: Act, definition: Definition, seen: int) -> list[int]:
    """Store a new check, or a new version. `seen` is the version that it replaces, or 0.

    Returns the participants who are now owed a recheck, which the caller starts.
    """
    with trail.writing():
        latest = _latest(act, definition.name, "switching a check on or changing it")
        if latest and not latest.retired and latest.definition == definition:
            return []
        if latest and not seen:
            raise Declined(
                f"There is already a check named {definition.name}. Choose another name."
            )
        if latest and latest.number != seen:
            raise Overtaken(latest)
        adds = latest is None or latest.retired
        if adds and stored.current().filter(retired=False).count() >= MOST_CHECKS:
            raise Declined(TOO_MANY)
        _store(act, "switched on" if adds else "changed", definition, latest)
        return study_checks.owe_rechecks({definition.form, latest.form if latest else ""})


def retire(act: Act, name: str, seen: int) -> list[int]:
    """Its findings close at once. Returns what `switch_on` does."""
    with trail.writing():
        if (latest := _latest(act, name, "retiring a check")) is None:
            raise Declined("There is no such check.")
        if latest.retired:
            return []
        if latest.number != seen:
            raise Overtaken(latest)
        _store(act, "retired", latest.definition, latest)
        study_checks.close_findings(act, name, f"The check was retired: {act.reason.strip()}")
        return study_checks.owe_rechecks({latest.form})


def _latest(act: Act, name: str, doing: str) -> Version | None:
    actor(act).require(Right.MANAGE)
    check_unlocked(None)
    check_reason(act.reason, doing)
    return stored.current().filter(of__name=name).first()


def _store(act: Act, action: str, definition: Definition, latest: Version | None) -> None:
    check_scope_open(None, catalogue.forms[definition.form].trial)
    if latest and not latest.retired:  # Its findings close, if it moves to another form.
        check_scope_open(None, catalogue.forms[latest.form].trial)
    values, retired = asdict(definition), action == "retired"
    check, _ = Check.objects.get_or_create(name=values.pop("name"))
    before = described(latest) | {QUOTES: quoted_by(check.quotations.all())} if latest else {}
    check.versions.filter(current=True).update(current=False)
    version = check.versions.create(
        number=latest.number + 1 if latest else 1,
        current=True,
        retired=retired,
        by=actor(act),
        at=act.at,
        reason=act.reason.strip(),
        **values,
    )
    for source in () if retired else definition.compiled().other_forms:
        check.quotations.get_or_create(form=definition.form, source=source)
    after = described(version) | {QUOTES: quoted_by(check.quotations.all())}
    subject = Subject(SUBJECT, check.pk, f"Check {check}", version=version.number)
    trail.append(act, action, subject, trail.changes_between(before, after))
