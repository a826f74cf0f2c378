"""A query, as an `Annotation`."""

from collections.abc import Sequence

from uitn.exporting.odm.elements import QUERY_STATES, Element, add
from uitn.review.queries.models import Message
from uitn.review.queries.states import TRANSITIONS, Move
from uitn.web.words import worded


def _said(message: Message) -> str:
    changed = (f"{worded(label)}: from {old} to {new}." for label, old, new in message.corrections)
    words = " ".join(filter(None, (message.text, *changed)))
    step = f"{message.move.capitalize()} by {message.by.username}, {message.at.isoformat()}"
    return f"{step}: {words}" if words else step


def add_query(form: Element, thread: Sequence[Message], **attributes: str) -> None:
    """As it stood after these steps. It is on the form, since its item may be blank or gone.

    One about a missing form or a fact is on the form that holds the participant's own tables.
    """
    query = thread[0].query
    annotation = add(form, "Annotation", SeqNum=query.pk, **attributes)
    add(annotation, "Comment", "\n".join([f"{query} on {query.where}", *map(_said, thread)]))
    state = TRANSITIONS[Move(thread[-1].move)].target
    add(add(annotation, "Flag"), "FlagValue", state.value, CodeListOID=QUERY_STATES)
