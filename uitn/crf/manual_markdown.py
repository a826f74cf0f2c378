"""The manual of the forms, as Markdown."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from uitn.crf import catalogue, conventions
from uitn.crf.checking import GENERAL_RULES
from uitn.crf.codes import MEANINGS
from uitn.crf.dates import show_date
from uitn.crf.facts import FACT_ITEMS, MEDICATION_KINDS, MEDICATIONS
from uitn.crf.manual import (
    RULING,
    FormEntry,
    ItemEntry,
    RuleEntry,
    describe_form,
    describe_rule,
    kind_name,
)
from uitn.crf.numbering import AS_ON_DAY_ONE, on_paper
from uitn.crf.wording import SHIPPED, Wording

_INTRODUCTION = """\
# Items and rules

This page is generated from the forms' declarations:
`uitn describe_forms > docs/reference/forms.md`.

The declarations follow the network's Question by Question guides; the printed forms were not
available. A **ruling** settles what the guides leave open or get wrong.
**Provisional** labels and codes are guesses, since the guides lack them."""

_SKIPS = """\
An item that is asked needs an answer unless its Required column says otherwise. One that is
skipped must be blank. While its gate is blank or refused, it is neither required nor skipped.
A refused value, or one in a skipped item, gets one finding and enters no other rule.
Blank rows are dropped."""

_OVERRIDING = f"""\
A data manager does this [on a page](../data-management/study.md#form-wording).
Or put the entries to change in a file
named `{SHIPPED.name}` in the study's data directory, and
restart the server. `uitn/crf/{SHIPPED.name}` lists every entry that can be changed.

```toml
[FORM]
KEY.label = "The label on the paper"
OTHER_KEY.codes = {{ 1 = "First choice", 2 = "Second choice" }}
```

A list of codes replaces the whole shipped list. Stored forms keep the wording that they were keyed
under. A faulty file stops the start-up with a message that names the entry."""


def render_manual(wording: Wording | None = None) -> str:
    forms = [describe_form(spec, wording) for spec in catalogue.forms.values()]
    contents = ((f"[{form.code}](#{form.code.lower()})", form.title, form.trial) for form in forms)
    blocks = [_INTRODUCTION, _table(("Form", "Title", "Trial"), contents), *_conventions()]
    for form in forms:
        blocks += _form(form)
    return "\n\n".join(blocks).replace(RULING, f"**{RULING}**") + "\n"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.replace("|", r"\|").split()) for c in cells) + " |"

    return "\n".join([line(head), "|" + "---|" * len(head), *map(line, rows)])


def _typed(examples: Iterable[str]) -> str:
    return ", ".join(f"`{example}`" for example in examples)


def _conventions() -> Iterator[str]:
    yield "## Severities"
    yield _table(("Severity", "Effect"), conventions.SEVERITIES.items())
    yield "\n".join(f"- {RULING} {ruling}" for ruling in conventions.RULINGS)
    yield "## Values"
    yield _table(
        ("Kind", "Read", "Refused", "Notes"),
        (
            (kind_name(each.kind), _typed(each.read), _typed(each.refused), each.note)
            for each in conventions.SPELLINGS
        ),
    )
    yield "## Special codes"
    yield "An item takes only the special codes listed with it. They enter no sum or range check."
    yield _table(
        ("Code", "Meaning", "Notes"),
        (
            (show_date(code) if isinstance(code, date) else str(code), MEANINGS[code], note)
            for code, note in conventions.SPECIAL_CODES.items()
        ),
    )
    yield "## Skips"
    yield _SKIPS
    yield "## Participant details"
    yield (
        "Rules also read these details. A rule that needs an unknown one raises nothing, unless it"
        " is a pending rule that waits for it."
    )
    facts = [(f"`{item.key}`", item.label, item.help) for item in FACT_ITEMS.values()]
    kinds = f"Each has a name and a kind: {_typed(MEDICATION_KINDS)}."
    facts.append((f"`{MEDICATIONS}`", "Discharge medications", kinds))
    yield _table(("Key", "Detail", "Notes"), facts)
    yield "## Changing provisional wording"
    yield _OVERRIDING
    yield "## Rules of every form"
    yield _rules(map(describe_rule, GENERAL_RULES))


def _rules(rules: Iterable[RuleEntry]) -> str:
    rows = ((f"`{rule.name}`", rule.title, rule.severity, rule.description) for rule in rules)
    return _table(("Rule", "Title", "Severity", "What it expects"), rows)


def _form(form: FormEntry) -> Iterator[str]:
    copies = "It can be repeated" if form.repeatable else "A participant has one"
    yield f"## {form.code}"
    yield (
        f"{form.title} ({form.trial}). {copies}."
        f" Its activity is dated by {', or else '.join(form.activity)}."
    )
    if form.verdict:
        yield f"**Eligibility.** {form.verdict}"
    for section in form.sections:
        yield f"### {form.code} section {section.letter}: {section.title}"
        if any(on_paper(item.number, "Day 1") != item.number for item in section.items):
            yield AS_ON_DAY_ONE
        head = ("Item", "Key", "Label", "Values", "Asked when", "Required", "Notes")
        yield on_paper(_table(head, map(_item, section.items)), "Day 1")
    yield f"### {form.code} rules"
    yield _rules(form.rules)


def _item(item: ItemEntry) -> Sequence[str]:
    codes = ", ".join(f"{code.value} {code.meaning}".strip() for code in item.codes)
    values = [codes or item.kind, *(f"{code.value} {code.meaning}" for code in item.special)]
    notes = [
        "**Provisional.**" if item.provisional else "",
        item.certification and f"Certification: {item.certification}",
        item.ruling and f"{RULING} {item.ruling}",
    ]
    return (
        item.number,
        f"`{item.key}`",
        item.label,
        "; ".join(values),
        item.asked or "always",
        item.required,
        " ".join(notes),
    )
