"""Store a second entry, and settle its differences into the form."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.crf import checking
from uitn.crf.alignment import Difference
from uitn.crf.checking import Checked
from uitn.crf.document import canonical_document
from uitn.crf.findings import Severity
from uitn.crf.rules import Context, counted
from uitn.crf.staff import Staffing
from uitn.records import states
from uitn.records.acts import reread
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined, check_reason
from uitn.records.models import Record
from uitn.records.proposals import Envelope
from uitn.records.saving import Saved, save_form
from uitn.registry.roles import Right
from uitn.review.double_entry.choosing import managing, store
from uitn.review.double_entry.comparison import Comparison, Ruling, Side, place_of, side_in_words
from uitn.review.double_entry.models import SecondEntry, State
from uitn.review.sheet import in_words

VIA = "reconciliation"


def check_blind(
    casebook: Casebook, record: Record, document: Mapping[str, Any]
) -> tuple[Checked, Staffing]:
    """Every rule but those that read a stored form, whose findings could quote the first entry."""
    context: Context = replace(casebook.context(None, Envelope.of(document).staff), others=None)
    own = [rule for rule in context.checks.get(record.form, ()) if not rule.other_forms]
    context = replace(context, checks={record.form: own})
    assert context.staffing is not None
    reading = checking.read(record.spec, document, record.layout.wording)
    return checking.check(reading, context), context.staffing


def key_again(act: Act, entry: SecondEntry, document: Mapping[str, Any]) -> SecondEntry:
    """Store it apart from the study data, and compare. Two entries that agree are settled."""
    with trail.writing():
        entry = SecondEntry.objects.select_related("record__participant").get(pk=entry.pk)
        casebook = Casebook(reread(act, entry.record.participant_id, Right.KEY))
        if entry.state != State.WAITING or entry.keyer != act.user:
            raise Declined("This second entry is no longer yours to key.")
        checked, staffing = check_blind(casebook, entry.record, document)
        # The paper may name someone whose certification has been withdrawn since.
        refused = [f for f in checked.findings if f.severity == Severity.REFUSED]
        if refused := [f for f in refused if f.rule != "certification"]:
            raise Declined(f"Nothing was stored: {counted(len(refused), 'item')} must be mended.")
        entry.document = canonical_document(entry.record.form, checked.answers)
        entry.staff = staffing.named(checked.answers)
        entry.keyed_at, entry.keyed_against = act.at, entry.record.version
        comparison = Comparison(entry)
        entry.compared, entry.differences = comparison.compared, len(comparison.differences)
        entry.state = State.DIFFERING if entry.differences else State.SETTLED
        store(act, "keyed", entry)
    return entry


def _minute(difference: Difference, ruling: Ruling) -> dict[str, str]:
    item = difference.item
    neither = item and ruling.side == Side.NEITHER
    return {
        "place": place_of(difference),
        "label": difference.label,
        "first": side_in_words(difference.left, item),
        "second": side_in_words(difference.right, item),
        "side": ruling.side.value,
        "other": (in_words(item, ruling.value) or "Blank") if item and neither else "",
    }


def settle(
    act: Act,
    entry: SecondEntry,
    rulings: Mapping[str, Ruling],
    *,
    confirmations: Mapping[str, str] | None = None,
    reopen: bool = False,
) -> Saved:
    """All the differences at once, since one alone may leave the form at odds with itself.

    A token names both values, so a ruling never applies to a value that has changed since.
    """
    check_reason(act.reason, "settling the differences")
    act = replace(act, via=VIA)
    with managing(act, entry, State.DIFFERING) as current:
        record, comparison = current.record, Comparison(current)
        states.after(record.status, states.Step.EDIT)
        if rulings.keys() != comparison.differences.keys():
            raise Declined("The form has changed since you opened this page. Look at it again.")
        current.rulings = [
            _minute(d, rulings[token]) for token, d in comparison.differences.items()
        ]
        saved = save_form(
            act,
            record.participant,
            record.spec,
            comparison.document(rulings),
            confirmations=confirmations,
            reopen=reopen,
        )
        sides = Counter(ruling.side for ruling in rulings.values())
        current.first_right, current.second_right, current.neither_right = (sides[s] for s in Side)
        current.state = State.SETTLED
        store(act, "settled", current)
    return saved
