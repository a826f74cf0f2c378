from typing import Any

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from uitn.records.seals import lock_over
from uitn.records.visibility import visible_scope_locks
from uitn.registry.models import Account
from uitn.registry.roles import Right

DEMO_MARKER = "demo-study"


def page_frame(request: HttpRequest) -> dict[str, Any]:
    """`may.KEY` and so on say what the user may do somewhere; views check the site."""
    user = getattr(request, "user", None)
    return {
        "may": {right.name: user.may(right) for right in Right}
        if isinstance(user, Account)
        else {},
        "study_lock": SimpleLazyObject(lock_over),
        "scope_locks": lambda: visible_scope_locks(user) if isinstance(user, Account) else (),
    }
