"""How a request's body and values are read."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated, Any

from django.http import HttpRequest
from ninja import Path
from ninja.parser import Parser
from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from uitn.api.errors import Problem
from uitn.audit.trail import Act
from uitn.crf import catalogue, files, kinds
from uitn.crf.texts import ID_DIGITS, read_study_id
from uitn.crf.unreadable import Unreadable, quoted
from uitn.web.lookups import account


class BodyParser(Parser):
    """Reads JSON as strictly as a file's is read, whatever the Content-Type says."""

    def parse_body(self, request: HttpRequest) -> dict[str, Any]:
        try:
            text = request.body.decode()
        except UnicodeDecodeError as cause:
            raise Problem("unreadable", f"The body is not UTF-8 (byte {cause.start}).") from None
        try:
            return files.one_object(text)
        except files.UnreadableFile as cause:
            raise Problem("unreadable", f"The body {cause}") from None


class Body(BaseModel):
    """A misspelt field is an error, and no value is converted to another type."""

    model_config = ConfigDict(extra="forbid", strict=True)


def read_by(read: Callable[[str], object]) -> AfterValidator:
    def validate(text: str) -> object:
        try:
            return read(text.strip())
        except Unreadable as cause:
            raise ValueError(f"{quoted(text)} {cause}") from None

    return AfterValidator(validate)


def _read_form_code(text: str) -> str:
    if spec := catalogue.find(text):
        return spec.code
    raise Unreadable(f"is not a form: {', '.join(catalogue.forms)}.")


def _not_blank(text: str) -> str:
    if not text:
        raise ValueError("This cannot be blank.")
    return text


def _in_utc(moment: datetime) -> datetime:
    try:
        return moment.astimezone(UTC)
    except OverflowError:
        raise ValueError("This is outside the years 1 to 9999.") from None


Text = Annotated[str, read_by(kinds.TEXT.read)]
FilledText = Annotated[Text, AfterValidator(_not_blank)]
Moment = Annotated[AwareDatetime, AfterValidator(_in_utc)]
StudyId = Annotated[str, read_by(read_study_id)]
FormCode = Annotated[str, read_by(_read_form_code)]
StudyIdInPath = Annotated[str, Path(pattern=f"^[0-9]{{{ID_DIGITS}}}$")]
Version = Annotated[int, Field(description="The version of the form that you read.")]


def act_of(request: HttpRequest, reason: str = "") -> Act:
    return Act(account(request), reason, via="api")
