"""The one shape of every error, and the error that each kind of refusal becomes."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, JsonResponse
from ninja.errors import HttpError, ValidationError
from pydantic import BaseModel, Field

from uitn.crf.alignment import Difference
from uitn.crf.answers import Answers
from uitn.crf.document import canonical_values
from uitn.crf.items import Item
from uitn.crf.unreadable import quoted
from uitn.records.errors import Declined, NeedsConfirmation, NeedsReason
from uitn.records.saving import Refused, Stale
from uitn.web.words import worded

# Each code, with its status and its meaning.
CODES = {
    "unreadable": (400, "The request cannot be read: broken JSON, a key twice, deep nesting."),
    "unauthenticated": (401, "No token, a revoked one, or one of an inactive account."),
    "forbidden": (403, "Your roles do not allow this."),
    "not-found": (404, "There is no such route or thing, or you may not see it."),
    "method-not-allowed": (405, "The Allow header lists the methods of this route."),
    "stale": (409, "The form is no longer at the version that you gave."),
    "needs-confirmation": (409, "The change is allowed once you say that you know its effect."),
    "declined": (409, "A status, a lock or an unsettled finding does not allow this."),
    "too-large": (413, "The body is over the size limit."),
    "invalid": (422, "A parameter or a field is missing, unknown or unusable."),
    "refused": (422, "The document has items that cannot be stored."),
    "server-error": (500, "A fault of the server. Its log has the cause."),
    "unavailable": (503, "The database is unavailable. A change may not be stored. Try again."),
}
_MOST_DETAILS = 20


class Detail(BaseModel):
    item: str = Field(description="An item's path, such as D.1.events.2.time, or a field's name.")
    message: str
    rule: str | None = Field(default=None, description="The rule that was broken, if one was.")
    stored: Any = Field(
        default=None, description="In a stale update, the value or row that is stored."
    )
    sent: Any = Field(
        default=None, description="In a stale update, the value or row that you sent."
    )


class Error(BaseModel):
    code: str = Field(json_schema_extra={"enum": list(CODES)})
    message: str
    details: list[Detail]


class Problem(Exception):
    def __init__(self, code: str, message: str, details: Sequence[Detail] = ()) -> None:
        super().__init__(message)
        self.error = Error(code=code, message=message, details=list(details))

    def response(self) -> JsonResponse:
        status, _ = CODES[self.error.code]
        headers = {"WWW-Authenticate": "Bearer"} if self.error.code == "unauthenticated" else {}
        return JsonResponse(
            self.error.model_dump(exclude_unset=True), status=status, headers=headers
        )


def invalid(faults: dict[str, str], code: str = "invalid") -> Problem:
    """From a message for each faulty item."""
    details = [Detail(item=item, message=message) for item, message in faults.items()]
    return Problem(code, f"{details[0].item}: {details[0].message}", details[:_MOST_DETAILS])


def printable(key: object) -> str:
    return quoted(key)[1:-1]


def _side(answers: Answers | None, item: Item | None) -> Any:
    if answers is None:
        return None
    if item is None:
        return canonical_values(answers)
    value = answers.stored.get(item.name)
    return None if value is None else item.canonical(value)


def _difference(difference: Difference) -> Detail:
    stored, sent, item = difference.left, difference.right, difference.item
    answers = sent or stored
    assert answers is not None
    return Detail(
        item=answers.prefix + item.key if item else answers.prefix.removesuffix("."),
        message=f"{worded(difference.place)}: {difference.label}",
        stored=_side(stored, item),
        sent=_side(sent, item),
    )


def _declined(cause: Declined) -> Problem:
    if isinstance(cause, Refused):
        details = [
            Detail(item=f.path, message=worded(f.message), rule=f.rule) for f in cause.refusals
        ]
        return Problem("refused", str(cause), details)
    if isinstance(cause, Stale):
        said = f"{cause} It is at version {cause.record.version}."
        return Problem("stale", said, [_difference(each) for each in cause.differences])
    if isinstance(cause, NeedsReason):
        return invalid({"reason": str(cause)})
    code = "needs-confirmation" if isinstance(cause, NeedsConfirmation) else "declined"
    return Problem(code, worded(str(cause)))


def _not_found() -> Problem:
    return Problem("not-found", "There is no such thing among those that you may see.")


def _unusable(cause: ValidationError) -> Problem:
    faults = {}
    for error in cause.errors:
        source, *steps = error["loc"]
        if source == "path":
            return _not_found()
        if source == "body" or len(steps) > 1:
            steps = steps[1:]  # The first is the name of the view's argument.
        item = ".".join(printable(s + 1 if isinstance(s, int) else s) for s in steps)
        faults[item or source] = error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return invalid(faults)


EXPECTED = (Problem, Declined, PermissionDenied, Http404, ValidationError, HttpError)


def respond(request: HttpRequest, cause: Any) -> JsonResponse:
    """To one of `EXPECTED`."""
    match cause:
        case Problem():
            problem = cause
        case Declined():
            problem = _declined(cause)
        case PermissionDenied():
            problem = Problem("forbidden", str(cause))
        case Http404():
            problem = _not_found()
        case ValidationError():
            problem = _unusable(cause)
        case _:  # Ninja wraps whatever the parser raises.
            inner = cause.__cause__
            problem = inner if isinstance(inner, Problem) else Problem("unreadable", str(cause))
    return problem.response()
