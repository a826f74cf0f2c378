"""The one table of what each state of a query allows, and to whom."""

from typing import NamedTuple

from django.db import models

from uitn.records.errors import Declined
from uitn.registry.roles import Right


class QueryState(models.TextChoices):
    OPEN = "open"
    ANSWERED = "answered"
    CLOSED = "closed"


UNSETTLED = (QueryState.OPEN, QueryState.ANSWERED)


class Move(models.TextChoices):
    """The value finishes the sentence "It cannot be ..."."""

    RAISE = "raised"
    ANSWER = "answered"
    CORRECT = "corrected"
    CLOSE = "closed"
    REOPEN = "reopened"


class Transition(NamedTuple):
    sources: tuple[str, ...]
    target: QueryState
    right: Right


NEW = ""

TRANSITIONS = {
    Move.RAISE: Transition((NEW,), QueryState.OPEN, Right.QUERY),
    Move.ANSWER: Transition(UNSETTLED, QueryState.ANSWERED, Right.KEY),
    Move.CORRECT: Transition(UNSETTLED, QueryState.ANSWERED, Right.KEY),
    Move.CLOSE: Transition(UNSETTLED, QueryState.CLOSED, Right.QUERY),
    Move.REOPEN: Transition((QueryState.ANSWERED, QueryState.CLOSED), QueryState.OPEN, Right.QUERY),
}
RAISING = TRANSITIONS[Move.RAISE].right


def allows(state: str, move: Move) -> bool:
    return state in TRANSITIONS[move].sources


def after(state: str, move: Move) -> QueryState:
    if not allows(state, move):
        raise Declined(f"This query is {state}, so it cannot be {move.value}.")
    return TRANSITIONS[move].target
