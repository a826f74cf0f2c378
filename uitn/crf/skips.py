"""Skip patterns: what is asked must be answered, and what is skipped must be blank."""

from uitn.crf.answers import Answers
from uitn.crf.codes import MISSING, STRUCK
from uitn.crf.conditions import Condition
from uitn.crf.findings import Finding, Severity
from uitn.crf.items import Item, Member
from uitn.crf.rules import RuleSet

rules = RuleSet()
UNIDENTIFIED = rules.built_in(
    "identifying-item",
    Severity.REFUSED,
    "The items that identify a form are never blank.",
    "Identifying item is blank",
)
REQUIRED = rules.built_in(
    "required",
    Severity.ERROR,
    "An item that is asked has an answer, and a segment that is asked has a row.",
    "Required item is blank",
)
SKIPPED = rules.built_in(
    "skipped",
    Severity.ERROR,
    "An item that is skipped is blank, and such a segment has no rows.",
    "Skipped item has an answer",
)
MISPLACED_STRIKE = rules.built_in(
    "misplaced-strike",
    Severity.ERROR,
    "-2 stands only for the volume of an accident, and for the leak and accident type of a void.",
    "Item is wrongly struck out",
)


def apply_skips(answers: Answers, within: bool | None = True) -> list[Finding]:
    """Work out what is asked, store the blanks that stand for a code, and report what is amiss.

    Rules can read the answers only after this. `within` says whether the row's segment is asked.
    """
    findings: list[Finding] = []
    for member in answers.group.members:
        asked = member.asked.holds(answers) if member.asked and within is not False else within
        if asked and not within:
            asked = None
        answers.asked[member.name] = asked
        if isinstance(member, Item):
            answers.usable[member.name] = None
            if within is not False and (finding := _check_item(answers, member, asked)):
                findings.append(finding)
            continue
        rows = answers.children[member.name]
        if rows and asked is False and within is not False:
            findings.append(_skipped(answers, member, "Remove its rows", len(rows)))
        elif asked and member.required and not rows and member.name not in answers.refused:
            text = f"“{member.label}” needs at least one row."
            findings.append(REQUIRED.found(answers.flag(member.name, text)))
        for row in rows:
            findings += apply_skips(row, asked)
    return findings


def _check_item(answers: Answers, item: Item, asked: bool | None) -> Finding | None:
    name = item.name
    if name in answers.refused:
        return None
    value = answers.stored.get(name)
    struck = item.struck.holds(answers) if item.struck else False
    if value is None:
        value = STRUCK if struck else item.blank_means if asked else None
        if value is None:
            return _blank(answers, item) if asked else None
        answers.stored[name] = value
    if value == STRUCK:
        if struck is False and item.struck:
            text = (
                f"-2 belongs here only when {item.struck.describe(answers.group)}."
                f" {'Key the answer, or -9 if it is missing' if asked else 'Leave it blank'}."
            )
            return MISPLACED_STRIKE.found(answers.flag(name, text))
    elif asked is False and not (value == MISSING and item.missing_when_skipped and not struck):
        return _skipped(answers, item, "Clear it")
    answers.usable[name] = value
    return None


def _blank(answers: Answers, item: Item) -> Finding | None:
    if item.identifying:
        text = f"“{item.label}” is blank, and the form cannot be stored without it."
        return UNIDENTIFIED.found(answers.flag(item.name, text))
    required = item.required
    if not (required.holds(answers) if isinstance(required, Condition) else required):
        return None
    otherwise = ", or -9 if it is missing" if MISSING in item.special else ""
    text = f"“{item.label}” is blank. Key the answer{otherwise}."
    return REQUIRED.found(answers.flag(item.name, text))


def _skipped(answers: Answers, member: Member, remedy: str, *read: object) -> Finding:
    when = member.asked.describe(answers.group) if member.asked else ""
    text = f"“{member.label}” is asked only when {when}. {remedy}, or correct that answer."
    return SKIPPED.found(answers.flag(member.name, text, *read))
