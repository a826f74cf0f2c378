"""Which rules worked out what is stored, so that an upgrade is not taken for tampering."""

import hashlib
import inspect
import sys
from functools import cache
from pathlib import Path

from uitn.crf import catalogue

_UITN = Path(__file__).parent.parent


@cache
def current_edition() -> str:
    """A digest of the rules' source, so nobody has to remember to raise a number."""
    declared = [*(spec.model for spec in catalogue.forms.values()), *catalogue.standings.values()]
    tops = (sys.modules[each.__module__.partition(".")[0]] for each in declared)
    folders = {_UITN / "crf", _UITN / "diary", _UITN / "checks" / "language"}
    folders |= {Path(inspect.getfile(top)).parent for top in tops}
    files = [
        _UITN / "records" / "casebook.py",
        *(f for each in folders for f in each.rglob("*.py")),
    ]
    # Read as text and sorted, so that neither line endings nor the place of installation count.
    sources = sorted(file.read_text(encoding="utf-8") for file in files)
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:16]
