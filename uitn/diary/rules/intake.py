"""The two days of fluid intake."""

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, NO, NO_DATE
from uitn.crf.rules import Context, Findings, RuleSet
from uitn.crf.settings import Setting, Topic, declare

rules = RuleSet()

LARGEST_USUAL_DRINK = 64
_DRINK = declare(
    Setting(
        "largest_drink",
        Topic.WARNINGS,
        "Largest usual drink",
        LARGEST_USUAL_DRINK,
        "oz",
        most=999,
        rule="large-drink",
    )
)
INTAKE_DAYS = {"first_intake_on": "first_drinks", "second_intake_on": "second_drinks"}


def _drinks(form: Answers) -> list[Answers]:
    return [drink for segment in INTAKE_DAYS.values() for drink in form.rows(segment)]


@rules.warning("no-intake", "No drinks were recorded")
def no_intake(form: Answers, context: Context) -> Findings:
    """Ruling: 01/01/0101 as the first intake date means that she recorded no drinks at all."""
    if form["first_intake_on"] == NO_DATE:
        yield form.flag("first_intake_on", "01/01/0101 says that she kept no intake. Is that so?")


@rules.error("intake-order", "Intake dates are out of order")
def intake_order(form: Answers, context: Context) -> Findings:
    """A second intake date is after the first."""
    first, second = form.known("first_intake_on"), form.known("second_intake_on")
    if first and second and second <= first:
        text = (
            f"{form.shown('second_intake_on')} is not after the first intake day,"
            f" {form.shown('first_intake_on')}. Check both dates."
        )
        yield form.flag("second_intake_on", text, first)


@rules.warning("intake-day-unmeasured", "Intake day has no measured output")
def intake_day_unmeasured(form: Answers, context: Context) -> Findings:
    """Section D has each intake date, with its output measured."""
    days = form.rows("days")
    for name in INTAKE_DAYS:
        when = form.known(name)
        # A day whose date or answer is still unreadable may turn out to be the one.
        possible = (day["date"] in (None, when) and day["measured"] != NO for day in days)
        if when and days and not any(possible):
            text = f"section D has no measured day dated {form.shown(name)}."
            yield form.flag(name, f"{text} Check the date.", awaits="days")


@rules.warning("large-drink", "Drink is unusually large")
def large_drink(form: Answers, context: Context) -> Findings:
    """A drink is 64 oz or less."""
    most = _DRINK.of(context.settings)
    for drink in _drinks(form):
        if (drink.known("ounces") or 0) > most:
            text = f"{drink['ounces']} oz is over {most} oz. Was it milliliters?"
            yield drink.flag("ounces", text)


@rules.warning("empty-drink", "Drink is empty")
def empty_drink(form: Answers, context: Context) -> Findings:
    """A drink has a time or a volume."""
    for drink in _drinks(form):
        if drink["time"] == MISSING and drink["ounces"] == MISSING:
            yield drink.flag("time", "both time and volume are missing. Was there a drink?")
