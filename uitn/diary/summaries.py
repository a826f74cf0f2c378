"""What the reports ask of a diary."""

from uitn.crf.answers import Answers
from uitn.crf.catalogue import Deviation
from uitn.diary.codes import INVALID
from uitn.diary.items import records_deviation


def deviation(form: Answers) -> Deviation | None:
    if not records_deviation(form):
        return None
    whose = form.group.item("deviation_by").meaning(form["deviation_by"])
    return Deviation(whose or "Not stated", form["deviation_text"] or "")


def is_invalid(form: Answers) -> bool:
    return bool(form["validity"] == INVALID)
