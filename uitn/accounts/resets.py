"""What an administrator does to another's account, on its page or by a command."""

from collections.abc import Callable

from uitn.accounts import lockout, second_factor
from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.records.registering import register
from uitn.registry.models import Account

# The layers above add whatever else lets her in, such as API tokens.
revokers: list[Callable[[Act, Account], None]] = []


def withdraw_access(act: Act, account: Account) -> None:
    """End her logins and tokens for good: they do not come back with the account."""
    with trail.writing():
        second_factor.end_logins(account)
        for revoke in revokers:
            revoke(act, account)


def reset_password(act: Act, account: Account, password: str) -> None:
    """Someone else knows this password, so it serves only to choose another."""
    with trail.writing():
        account.refresh_from_db()
        account.set_password(password)
        account.must_change_password = True
        register(act, account)
        withdraw_access(act, account)
        lockout.lift(act, account)


def reset_second_factor(act: Act, account: Account) -> bool:
    """Says whether she had one."""
    with trail.writing():
        if had := second_factor.remove(act, account, "second factor reset"):
            withdraw_access(act, account)
    return had
