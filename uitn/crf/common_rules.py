"""Rules that hold for every form, driven by its items' declarations."""

from uitn.crf import kinds
from uitn.crf.answers import Answers
from uitn.crf.catalogue import spec_of
from uitn.crf.codes import MISSING
from uitn.crf.dates import FIRST_YEAR, show_date, span
from uitn.crf.findings import Severity
from uitn.crf.items import Certified, Item
from uitn.crf.rules import Context, Findings, RuleSet
from uitn.crf.staff import Staffing

rules = RuleSet()


@rules.error("date-range", "Date is out of range")
def date_range(form: Answers, context: Context) -> Findings:
    """No date is after today, or before 2000."""
    for answers in form.walk():
        for item in answers.group.items:
            if item.kind is not kinds.DATE and item.kind is not kinds.APPROXIMATE_DATE:
                continue
            if not (when := answers.known(item.name)):
                continue
            first, _ = span(when)
            if first > context.today:
                text = f"{show_date(when)} is in the future. Check the date."
                yield answers.flag(item.name, text, clears_on=first)
            elif first.year < FIRST_YEAR:
                text = f"{show_date(when)} is before {FIRST_YEAR}. Check the year."
                yield answers.flag(item.name, text)


@rules.warning("coded-missing", "Answer is coded as missing")
def coded_missing(form: Answers, context: Context) -> Findings:
    """Ruling: -9 is taken, once confirmed, on some items for which the guides name no code."""
    for answers in form.walk():
        for item in answers.group.items:
            if item.missing_warns and answers[item.name] == MISSING:
                text = f"“{item.label}” is coded missing. Confirm that it cannot be had."
                yield answers.flag(item.name, text)


@rules.warning("after-participation", "Activity is after participation ended")
def after_participation(form: Answers, context: Context) -> Findings:
    """Ruling: the activity that a form records is not after F280 ended her participation.

    The paperwork may be later.
    """
    name = spec_of(form).activity_item(form)
    ended, activity = context.facts.f280, form.known(name)
    if ended and activity and activity > ended:
        text = f"{show_date(activity)} is after her participation ended on {show_date(ended)}."
        yield form.flag(name, f"{text} Check the date, and that of F280.", ended)


@rules.refuse("wrong-participant", "Study ID is another participant's")
def wrong_participant(form: Answers, context: Context) -> Findings:
    """The study ID on the form is that of the participant under whom it is keyed."""
    if context.study_id and form["study_id"] not in (None, context.study_id):
        text = f"the form says {form['study_id']}, but you are keying for {context.study_id}."
        yield form.flag("study_id", f"{text} Check that you have the right paper.")


@rules.refuse("wrong-trial", "Form belongs to the other trial")
def wrong_trial(form: Answers, context: Context) -> Findings:
    """The form belongs to the participant's trial."""
    spec = spec_of(form)
    if context.trial not in (None, spec.trial):
        text = f"{spec.code} is a form of {spec.trial}, and she is in {context.trial}."
        yield form.flag("study_id", f"{text} Check the ID.")


@rules.refuse("duplicate-form", "Form is already keyed")
def duplicate_form(form: Answers, context: Context) -> Findings:
    """A participant has one live copy of a form, unless it is one that can be repeated."""
    spec = spec_of(form)
    if not spec.repeat_key and context.other_forms(spec.code):
        text = f"she already has an {spec.code}. Correct that form, or have it voided first."
        yield form.flag("study_id", text)


@rules.refuse("certification", "Staff member is unknown or not certified")
def certification(form: Answers, context: Context) -> Findings:
    """Initials name one person at her site, who held the item's certification on the day.

    Ruling: the first and last day of a certification count. The severity is given with each
    item. Initials and dates that are already stored get an error in place of a refusal.
    """
    if context.staffing:
        for item in form.group.items:
            if item.certified and form.known(item.name):
                yield from _check_person(form, item, item.certified, context.staffing)


def _check_person(form: Answers, item: Item, needs: Certified, staffing: Staffing) -> Findings:
    people = staffing.candidates(form, item.name)
    initials, day = form[item.name], form.known(needs.on)
    severity = Severity.WARNING if needs.only_warns and needs.only_warns(form) else needs.severity
    if len(people) > 1:
        names = " or ".join(person.name for person in people)
        text = f"{initials} is ambiguous at this site: {names}. Say which of them it is."
        if not staffing.unchanged(form, item.name):
            yield form.flag(item.name, text, severity=Severity.REFUSED)
            return
    elif not people:
        text = (
            f"nobody with the initials {initials} is registered at this site."
            " Check them, or ask the administrator to register this person."
        )
    elif staffing.too_late(form, item.name):
        text = (
            f"{initials} named nobody when this form was signed or locked, so it names nobody now."
            f" It will name {people[0].name} once the form is neither."
        )
    elif day and not people[0].holds(needs.skill, day):
        text = (
            f"{initials} did not hold the {needs.skill.label} certification on {show_date(day)}."
            f" {needs.advice or 'Check the initials and the date.'}"
        )
    else:
        return
    kept = staffing.kept.get(item.key)
    same_person = kept is None or [person.id for person in people] == [kept]
    if (
        severity == Severity.REFUSED
        and same_person
        and staffing.unchanged(form, item.name, needs.on)
    ):
        severity = Severity.ERROR
    yield form.flag(item.name, text, day, severity=severity)
