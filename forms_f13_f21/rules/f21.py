"""F21's own rules."""

from collections.abc import Iterator

from forms_f13_f21.models.f21 import RECORD, SENT_FOR
from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, NO, NOT_APPLICABLE, YES
from uitn.crf.dates import show_date, span
from uitn.crf.rules import Context, Findings, RuleSet, counted
from uitn.crf.settings import fixed

rules = RuleSet()

CODE = "F21"
FIRST_DAY, TARGET_DAY, LAST_DAY = 35, 42, 49
fixed("Window of the F21 interview", f"Days {FIRST_DAY} to {LAST_DAY}; the target is {TARGET_DAY}")
# Each question about care since discharge, and its rows.
ENCOUNTERS = {
    "saw_clinician": "office_visits",
    "went_to_emergency": "emergency_visits",
    "had_surgery": "surgeries",
    "was_admitted": "stays",
}
SOURCE_DROPPED = "source-dropped-patient"
SOURCED = (*ENCOUNTERS.values(), "antibiotics")


def _days_since_surgery(form: Answers, context: Context) -> int | None:
    randomized, interviewed = context.facts.randomized, form["interviewed_on"]
    return (interviewed - randomized).days if randomized and interviewed else None


def _dated_rows(form: Answers, *segments: str) -> Iterator[Answers]:
    return (row for segment in segments for row in form.rows(segment) if row.known("date"))


@rules.warning("interview-window", "Interview is outside its window")
def interview_window(form: Answers, context: Context) -> Findings:
    """The interview is on day 35 to 49 after randomization."""
    day = _days_since_surgery(form, context)
    if day is not None and day > 0 and not FIRST_DAY <= day <= LAST_DAY:
        text = f"this is day {day} after surgery; the window is day {FIRST_DAY} to {LAST_DAY}."
        yield form.flag("interviewed_on", text, day)


@rules.error("interview-before-surgery", "Interview is not after surgery")
def interview_before_surgery(form: Answers, context: Context) -> Findings:
    """The interview is after the day of randomization."""
    randomized, interviewed = context.facts.randomized, form["interviewed_on"]
    if randomized and interviewed and interviewed <= randomized:
        text = f"{show_date(interviewed)} is not after her surgery on {show_date(randomized)}."
        yield form.flag("interviewed_on", f"{text} Check both dates.", randomized)


@rules.pending("randomization-unknown", "Date of randomization is awaited")
def randomization_unknown(form: Answers, context: Context) -> Findings:
    """The window can be checked only once her date of randomization is known."""
    if not context.facts.randomized and form["interviewed_on"]:
        text = "the window cannot be checked yet. Add the date of randomization to her facts."
        yield form.flag("interviewed_on", text)


@rules.pending("record-awaited", "Medical record is awaited")
def record_awaited(form: Answers, context: Context) -> Findings:
    """A source of 5 waits to become 3, when the record comes, or 1, if it cannot be had."""
    for segment in SOURCED:
        for row in form.rows(segment):
            if row["source"] == SENT_FOR:
                text = "her record is awaited. Key 3 when it comes, or 1 if it cannot be had."
                yield row.flag("source", text)


@rules.warning(SOURCE_DROPPED, "Source no longer includes the patient")
def source_dropped_patient(form: Answers, context: Context) -> Findings:
    """A stored source of 5 does not become 2, since the patient herself reported it."""
    before = {row.id: row for row in context.before.walk()} if context.before else {}
    for segment in SOURCED:
        for row in form.rows(segment):
            was_awaited = row.id in before and before[row.id].stored.get("source") == SENT_FOR
            still_stands = (SOURCE_DROPPED, row.id) in context.raised
            if row["source"] == RECORD and (was_awaited or still_stands):
                text = "this was 5, so she reported it herself. With the record, that makes it 3."
                yield row.flag("source", text)


@rules.error("days-exceed-recovery", "More days than have passed since surgery")
def days_exceed_recovery(form: Answers, context: Context) -> Findings:
    """B18 and B19 are no more than the days from randomization to the interview."""
    elapsed = _days_since_surgery(form, context)
    for name in ("days_to_recover", "workdays_off"):
        days = form.known(name)
        if elapsed is not None and days is not None and days > elapsed >= 0:
            text = f"{counted(days, 'day')} is more than the {elapsed} since her surgery."
            yield form.flag(name, f"{text} Check the number.", elapsed)


@rules.warning("retired-mismatch", "Answers about work disagree")
def retired_mismatch(form: Answers, context: Context) -> Findings:
    """B18 and B19 are both -1, or neither is."""
    both = form["days_to_recover"], form["workdays_off"]
    if None not in both and MISSING not in both and both.count(NOT_APPLICABLE) == 1:
        text = "only one of B18 and B19 says that she is retired or unemployed (-1). Check both."
        yield form.flag("workdays_off", text, *both)


@rules.error("row-after-interview", "Care is dated after the interview")
def row_after_interview(form: Answers, context: Context) -> Findings:
    """No visit, surgery or stay is after the interview. A month is wrong only if it all is."""
    interviewed = form["interviewed_on"]
    for row in _dated_rows(form, *ENCOUNTERS.values()):
        if interviewed and span(row["date"])[0] > interviewed:
            text = f"{row.shown('date')} is after the interview on {show_date(interviewed)}."
            yield row.flag("date", f"{text} Check the date.", interviewed)


@rules.error("row-before-discharge", "Care is dated before discharge")
def row_before_discharge(form: Answers, context: Context) -> Findings:
    """A visit or stay is not before her discharge.

    For a surgery, and where her discharge is unknown, the limit is her randomization.
    """
    facts = context.facts
    for segment in ENCOUNTERS.values():
        by_discharge = facts.discharged and segment != "surgeries"
        start, event = (
            (facts.discharged, "discharge") if by_discharge else (facts.randomized, "surgery")
        )
        for row in _dated_rows(form, segment):
            if start and span(row["date"])[1] < start:
                text = f"{row.shown('date')} is before her {event} on {show_date(start)}."
                yield row.flag("date", f"{text} Check the date.", start)


@rules.warning("stay-counted-twice", "Hospital stay may be counted twice")
def stay_counted_twice(form: Answers, context: Context) -> Findings:
    """A hospital stay is not on the same day as an emergency room visit or a surgery."""
    others = {row["date"] for row in _dated_rows(form, "emergency_visits", "surgeries")}
    for stay in _dated_rows(form, "stays"):
        first, last = span(stay["date"])
        if first == last and stay["date"] in others:
            text = f"C4 or C6 has a row on {stay.shown('date')} too. Is this counted twice?"
            yield stay.flag("date", text)


@rules.warning("discharge-antibiotic", "Antibiotic may be the one from discharge")
def discharge_antibiotic(form: Answers, context: Context) -> Findings:
    """An antibiotic from her discharge is listed only for a new prescription."""
    discharged_on = {name.casefold() for name in context.facts.medications("antibiotic")}
    for row in form.rows("antibiotics"):
        if (row["name"] or "").casefold() in discharged_on:
            text = "she was sent home with this. List it only for a new prescription."
            yield row.flag("name", text)


@rules.error("unreported-adverse-event", "Adverse event is not reported")
def unreported_adverse_event(form: Answers, context: Context) -> Findings:
    """D1 is yes if C1, C3, C5 or C7 is."""
    care = [form.number(gate) for gate in ENCOUNTERS if form[gate] == YES]
    if care and form["adverse_event"] == NO:
        text = f"this is no, but she needed care ({', '.join(care)}), which makes it yes."
        yield form.flag("adverse_event", text, *care)


@rules.pending("f22-awaited", "F22 is awaited")
def f22_awaited(form: Answers, context: Context) -> Findings:
    """An adverse event waits for F22."""
    if form["adverse_event"] == YES and not context.facts.f22:
        text = (
            "F22 is expected, and F91 too if the event is reportable. Add their dates to her facts."
        )
        yield form.flag("adverse_event", text)
