"""Where an open page's form is now. An address holds a study ID, which can change under it."""

from django.core.exceptions import PermissionDenied
from django.http import Http404

from uitn.entry.tickets import Ticket
from uitn.records.visibility import hidden_forms, visible_participants
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right


def holder(user: Account, ticket: Ticket) -> Participant | None:
    """Whose the form is now, if the user may see her."""
    hers = {"records": ticket.record} if ticket.record else {"pk": ticket.participant_pk}
    return visible_participants(user).filter(**hers).first()


def why_out_of_reach(
    user: Account, ticket: Ticket, cause: Http404 | PermissionDenied
) -> tuple[str, int]:
    """Words that name nobody and quote nothing, and the status that goes with them."""
    if not user.may(Right.KEY):
        return "Your account can no longer key forms.", 403
    if (participant := holder(user, ticket)) is None:
        return "This form’s participant is no longer at one of your sites.", 403
    said = "This form is no longer yours to key."
    if ticket.form in hidden_forms(user, participant):
        said = f"This {ticket.form} is hidden from you until you finish your second entry."
    return said, 404 if isinstance(cause, Http404) else 403
