"""The write path for the registry: sites, staff, certifications and accounts."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Q

from uitn.audit import trail
from uitn.audit.models import Change
from uitn.audit.trail import Act, Subject
from uitn.records import rechecking
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record, touch
from uitn.registry.models import Account, Certification, Site, Staff
from uitn.registry.roles import SITE_ROLES, Right, Role

Entry = Site | Staff | Certification | Account
UNLOGGED = ("id", "password", "last_login", "login_series")


@dataclass(frozen=True)
class Registered:
    changed: bool
    rechecked: int = 0  # forms


def register(
    act: Act,
    entry: Entry,
    sites: Iterable[Site] | None = None,
    *,
    recheck: bool = True,
    right: Right | None = Right.ADMINISTER,
) -> Registered:
    """Store a new or changed entry, with its trail, or raise `Declined`.

    `sites` replaces those of a staff member or an account. A caller that stores several things
    of one person may pass `recheck=False`, and call `background.recheck_soon` once. Only the
    move of a whole study passes another `right`, and only a change of one's own password passes
    none.
    """
    if act.user and right:
        act.user.require(right)
    check_reason(act.reason)
    with trail.writing():
        model: Any = entry._meta.model  # `request.user` is a proxy of another type.
        stored = model.objects.filter(pk=entry.pk).first()
        before = described(stored, None) if stored else {}
        sites = None if sites is None else list(sites)
        changes = trail.changes_between(before, described(entry, sites))
        if isinstance(entry, Account):
            check_account(entry, _sites(entry, sites))
            changes += _password_change(stored, entry)
        if not changes:
            return Registered(changed=False)
        if (stored and isinstance(entry, Certification)) or _moves_leaving_date(changes):
            check_certification_reason(act.reason)
        if isinstance(stored, Account) and isinstance(entry, Account):
            _keep_logins(stored, entry)
        entry.save()
        if sites is not None and isinstance(entry, Staff | Account):
            entry.sites.set(sites)
        trail.append(act, _action(stored, entry, changes), subject_of(entry), changes)
        if isinstance(stored, Account) and any(change.key == "username" for change in changes):
            touch(Record.objects.filter(Q(updated_by=stored) | Q(findings__accepted_by=stored)))
        person = person_of(entry) if recheck else None
        touched = rechecking.participants_touched_by(person) if person else []
        rechecking.owe(touched)
    return Registered(True, rechecking.recheck(act, touched))


def person_of(entry: Entry) -> Staff | None:
    """The staff member whose forms a change to this entry may touch."""
    person = entry.staff if isinstance(entry, Certification) else entry
    return person if isinstance(person, Staff) else None


def recheck_forms_of(act: Act, staff: Staff) -> int:
    return rechecking.recheck(act, rechecking.participants_touched_by(staff))


def _moves_leaving_date(changes: list[Change]) -> bool:
    return any(change.key == "leaving_date" and change.old for change in changes)


def check_certification_reason(reason: str) -> None:
    check_reason(reason, "changing or withdrawing a certification")


def check_account(account: Account, sites: list[Site]) -> None:
    if not sites and SITE_ROLES.intersection(account.roles):
        raise Declined(
            "A coordinator, investigator, monitor or viewer needs a site. Choose at least one."
        )
    administrators = Account.objects.filter(is_active=True, is_administrator=True)
    only_one = list(administrators.values_list("pk", flat=True)[:2]) == [account.pk]
    if only_one and not account.may(Right.ADMINISTER):
        raise Declined(
            "This is the last active administrator. Make another account an administrator first."
        )


def subject_of(entry: Entry) -> Subject:
    name = entry.username if isinstance(entry, Account) else str(entry)
    return Subject(str(entry._meta.model_name), entry.pk, name)


def _sites(entry: Staff | Account, given: list[Site] | None) -> list[Site]:
    if given is not None:
        return given
    return [] if entry._state.adding else list(entry.sites.all())


def described(entry: Entry, sites: list[Site] | None) -> dict[str, Any]:
    """Plain values, with no blanks."""
    values: dict[str, Any] = {}
    for field in entry._meta.concrete_fields:
        value = getattr(entry, field.attname)
        if field.name not in UNLOGGED and value not in (None, ""):
            values[field.name] = value if isinstance(value, bool) else str(value)
    if isinstance(entry, Staff | Account) and (held := _sites(entry, sites)):
        values["sites"] = ", ".join(sorted(site.code for site in held))
    return values


def _keep_logins(stored: Account, account: Account) -> None:
    """A copy that was read earlier must not bring back logins that have been ended since."""
    account.login_series = max(stored.login_series, account.login_series)
    logins = filter(None, (stored.last_login, account.last_login))
    account.last_login = max(logins, default=None)


def _password_change(stored: Entry | None, account: Account) -> list[Change]:
    """That it changed, and never its hash."""
    if isinstance(stored, Account) and stored.password == account.password:
        return []
    return [Change("", "password", "password", None, "changed" if stored else "set")]


def _action(stored: Entry | None, entry: Entry, changes: list[Change]) -> str:
    if stored is None:
        return "created"
    if any(change.key == "withdrawn_from" and change.old is None for change in changes):
        return "withdrawn"
    if not (isinstance(stored, Account) and isinstance(entry, Account)):
        return "changed"
    if stored.is_active != entry.is_active:
        return "reactivated" if entry.is_active else "deactivated"
    keys = {change.key for change in changes}
    if keys & {f"is_{role}" for role in Role}:
        return "roles changed"
    if keys - {"must_change_password"} == {"password"}:
        return "password reset" if entry.must_change_password else "password changed"
    return "changed"
