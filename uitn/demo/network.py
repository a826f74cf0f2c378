"""The demo's sites, staff, certifications and accounts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import count

from django.contrib.auth.hashers import make_password

from uitn.accounts import lockout
from uitn.audit.trail import Act
from uitn.crf.staff import Skill
from uitn.records.registering import register
from uitn.registry.models import Account, Certification, Site, Staff
from uitn.registry.roles import SITE_ROLES, Role

VIA = "demo"

Scene = tuple[datetime, Callable[[datetime], None]]

# Each site's name, and the initials of those who fill in its forms.
_SITES = {
    "01": ("Demo Site North", ("J-D", "MAB", "KLT")),
    "02": ("Demo Site East", ("ARC", "P-N")),
    "03": ("Demo Site South", ("LMO", "TEV")),
    "04": ("Demo Site West", ("G-H", "RSW")),
}
# By username: the role, and the site if the role has one.
ACCOUNTS = {
    "coordinator": (Role.COORDINATOR, "01"),
    "manager": (Role.DATA_MANAGER, ""),
    "investigator": (Role.INVESTIGATOR, "01"),
    "admin": (Role.ADMINISTRATOR, ""),
    "monitor": (Role.MONITOR, "01"),
    "viewer": (Role.VIEWER, "01"),
    "coordinator2": (Role.COORDINATOR, "01"),
    "coordinator-east": (Role.COORDINATOR, "02"),
    "coordinator-south": (Role.COORDINATOR, "03"),
    "coordinator-west": (Role.COORDINATOR, "04"),
}
# The practice staff can sign any form, whatever its date.
_ALWAYS = date(2000, 1, 1)


@dataclass(frozen=True)
class Team:
    site: Site
    initials: tuple[str, ...]
    coordinators: list[Account]


@dataclass(frozen=True)
class Network:
    teams: list[Team]  # the first is the practice site's
    manager: Account
    admin: Account
    to_withdraw: Certification  # of someone at the first site


def found(act: Act, password: str, today: date) -> Network:
    sites = {code: Site(code=code, name=name) for code, (name, _) in _SITES.items()}
    for site in sites.values():
        register(act, site)
    accounts = _open_accounts(act, sites, make_password(password))
    act = replace(act, user=accounts["admin"])
    numbers, since = count(1), today - timedelta(400)

    def hire(initials: str, at: list[str], first: date | None, days_left: int = 0) -> Staff:
        staff = Staff(name=f"Demo Staff {next(numbers)}", initials=initials)
        register(act, staff, [sites[code] for code in at])
        for n, skill in enumerate(Skill if first else ()):
            last = today + timedelta(days_left + 150 * n) if days_left else None
            assert first
            register(act, Certification(staff=staff, skill=skill, first_day=first, last_day=last))
        return staff

    days_left = iter((12, 330, 26, 280, 55, 365))
    for code, (_, team) in _SITES.items():
        for initials in team:
            hire(initials, [code], *((_ALWAYS, 0) if code == "01" else (since, next(days_left))))
    hire("NEW", ["01"], None)
    hire("EFB", ["01", "02"], since, 19)
    for _ in range(2):
        hire("SAM", ["02"], since, 240)
    retired = hire("RET", ["02"], since, 240)
    retired.leaving_date = today - timedelta(45)
    register(act, retired)
    leaving = hire("DWY", ["01"], since, 200)

    keyers = [(accounts[n], at) for n, (role, at) in ACCOUNTS.items() if role == Role.COORDINATOR]
    return Network(
        [
            Team(sites[code], team, [account for account, at in keyers if at == code])
            for code, (_, team) in _SITES.items()
        ],
        accounts["manager"],
        accounts["admin"],
        leaving.certifications.get(skill=Skill.BLADDER_DIARY),
    )


def _open_accounts(act: Act, sites: dict[str, Site], hashed: str) -> dict[str, Account]:
    accounts = {}
    for username, (role, code) in ACCOUNTS.items():
        name = f"Demo {username.replace('-', ' ').replace('2', ' 2').title()}"
        account = Account(username=username, full_name=name, password=hashed)
        setattr(account, f"is_{role}", True)
        register(act, account, [sites[code]] if role in SITE_ROLES else [])
        accounts[username] = account
    return accounts


def reset_passwords(password: str) -> None:
    hashed = make_password(password)
    for account in Account.objects.filter(username__in=ACCOUNTS):
        account.password, account.must_change_password = hashed, False
        register(Act(None, via=VIA), account)
        lockout.lift(Act(None, via=VIA), account)
