"""What in a free text could tell who somebody is. It helps the reviewer, and decides nothing."""

import re
import unicodedata
from collections.abc import Iterable

from uitn.registry.models import Account, Site, Staff

_MONTH = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}",
    r"(?<![\d.])(?:0?[1-9]|1[0-2])/(?:[0-2]?\d|3[01])(?!\d|\s*(?:mg|tab|tsp))",
    r"(?<!\d)(?:19|20)\d\d(?!\d|\s*(?:mc?g|ml|cc|iu|units?)\b)",
    rf"\d(?:st|nd|rd|th)?[-\s]*(?:of\s+)?{_MONTH}(?![a-z])",
    rf"\b{_MONTH}[-.\s]*\d",
    r"\b(?:january|february|march|april|june|july|august|september|october|november|december)\b",
)
_SHAPES = {
    "an ID or a phone number": r"\d{6,}|\d{3}[-.\s]\d{2,3}[-.\s]\d{4}|\d{3}-\d{4}",
    "a date": "|".join(_DATE),
    "an email address": r"\w@\w",
    "a name": r"\b(?:dr|mrs?|ms|miss|doctor|nurse)\b\.?\s+(?-i:[A-Z])\w+",
}
_SHORTEST_NAME = 3


def _any_of(words: Iterable[str], flags: int = 0) -> re.Pattern[str]:
    either = "|".join(map(re.escape, sorted(filter(None, set(words))))) or "(?!)"
    return re.compile(rf"(?<!\w)(?:{either})(?!\w)", flags)


class Telltales:
    def __init__(self) -> None:
        staff = list(Staff.objects.values_list("name", "initials"))
        people = [name for name, _ in staff]
        people += Account.objects.values_list("full_name", flat=True)
        names = [word for name in people for word in re.findall(r"[^\W\d]+", name)]
        names += Account.objects.values_list("username", flat=True)
        names += Site.objects.values_list("name", flat=True)
        self._patterns = [
            *((what, re.compile(shape, re.IGNORECASE)) for what, shape in _SHAPES.items()),
            ("a name", _any_of((n for n in names if len(n) >= _SHORTEST_NAME), re.IGNORECASE)),
            ("initials", _any_of(initials for _, initials in staff)),
        ]

    def seen_in(self, text: str) -> str:
        """Such as "a date and a name". Empty if none is seen."""
        text = unicodedata.normalize("NFKC", text)
        seen = (what for what, pattern in self._patterns if pattern.search(text))
        return " and ".join(dict.fromkeys(seen))
