"""Why a write did not happen. Each message is for the user."""

from uitn.crf import kinds
from uitn.crf.unreadable import Unreadable
from uitn.jobs.errors import Explained


class Declined(Explained):
    """Nothing was changed."""


class NeedsReason(Declined):
    pass


class NeedsConfirmation(Declined):
    """The change is allowed, once the user has been told of this consequence."""


def check_reason(reason: str, needed_for: str = "") -> None:
    """A reason can be stored, and is there if something needs it."""
    if needed_for and not reason.strip():
        raise NeedsReason(f"Give a reason for {needed_for}.")
    try:
        kinds.TEXT.read(reason)
    except Unreadable as cause:
        raise NeedsReason(f"The reason {cause}") from None
