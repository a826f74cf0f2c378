"""Her diary's own layout, and the screen's, which adds the form's items that it cannot answer."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from uitn.abstraction.models import PatientDiary
from uitn.abstraction.targets import targets
from uitn.crf.codes import YES
from uitn.crf.conditions import Condition, Is
from uitn.crf.fields import item_of
from uitn.crf.items import Group, Item, Segment
from uitn.crf.kinds import Kind
from uitn.crf.layout import Layout, build_layout
from uitn.crf.wording import current_wording
from uitn.diary.codes import VALIDITY


def _fresh_layout() -> Layout:
    return build_layout("", PatientDiary, current_wording())


diary_layout = cache(_fresh_layout)

# The screen's hidden copy of the form's validity, for the browser's skips to read. It is of the
# visit's kind, which screens draw read-only, and holds no code until a check has given it one.
CONCLUDED = Item(
    "concluded",
    "Validity, from her lines",
    Kind("visit", str, codes=VALIDITY),
    name="validity",
    required=False,
    blank_means=0,
)


def rows_of(group: Group, name: str) -> Group:
    segment = group.by_name[name]
    assert isinstance(segment, Segment)
    return segment.group


def _own_gate(form: Group, item: Item, borrowed: list[Item]) -> Condition | None:
    """The item's condition, without its section's, if the borrowed items can decide it."""
    declared = item_of(form.model._meta.get_field(item.name))
    try:
        if declared and declared.asked:
            declared.asked.describe(Group(form.model, members=[*borrowed]))
            return declared.asked
    except KeyError:
        pass
    return None


def _borrowed(form: Group, names: Iterable[str], gates: Mapping[str, Condition]) -> Iterator[Item]:
    """Not required here: the form's own rules say when each is, once it has been filled."""
    borrowed: list[Item] = []
    for item in map(form.item, names):
        own, concluded = _own_gate(form, item, borrowed), gates.get(item.name)
        gate, unseen = own or concluded, None if own else concluded or item.asked
        when = f"Only when {unseen.describe(form)}." if unseen else ""
        help_ = f"{item.help} {when}".strip()
        borrowed.append(
            replace(item, asked=gate, required=False, identifying=False, help=help_, lead="")
        )
        yield borrowed[-1]


@cache
def screen_layout(form: Layout) -> Layout:
    target, layout = targets[form.code], _fresh_layout()
    first = {member.name for member in form.sections[0].members}
    borrowed = list(_borrowed(form.root, target.asks, target.gates))
    opening = [item for item in borrowed if item.name in first]
    if target.gates:
        opening.insert(0, CONCLUDED)
    layout.sections.insert(0, replace(form.sections[0], members=[*opening]))
    layout.sections[-1].members.extend(item for item in borrowed if item.name not in first)
    root = layout.root
    days = next(member for member in root.members if isinstance(member, Segment)).group
    daily = _borrowed(rows_of(form.root, "days"), target.asks_daily, {})
    days.members[-1:-1] = [replace(item, asked=Is("valid", YES)) for item in daily]
    root.members[:] = [member for section in layout.sections for member in section.members]
    return layout
