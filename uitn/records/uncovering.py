"""How many stored forms a change to someone's certifications would leave uncertified."""

from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from uitn.crf.answers import Answers
from uitn.crf.items import Item
from uitn.crf.staff import Person
from uitn.records import storage
from uitn.records.models import Record
from uitn.records.states import Status
from uitn.registry.models import Certification, Staff
from uitn.registry.models.staff import until_leaving

_AT_A_TIME = 200


def forms_uncovered(staff: Staff, changed: Iterable[Certification]) -> int:
    """`changed` are unsaved: new certifications, or stored ones with new values. So may
    `staff` have a new leaving date.

    This is a count and no more, since an administrator sees no clinical data.
    """
    stored = {each.pk: each for each in Certification.objects.filter(staff=staff)}
    before = _person(Staff.objects.filter(pk=staff.pk).first() or staff, stored.values())
    after = _person(staff, (stored | {each.pk: each for each in changed}).values())
    keys: dict[UUID, list[str]] = defaultdict(list)
    live = staff.attributions.exclude(record__status=Status.VOIDED)
    for record, key in live.values_list("record", "key"):
        keys[record].append(key)
    ids, count = list(keys), 0
    for start in range(0, len(ids), _AT_A_TIME):
        records = list(Record.objects.filter(pk__in=ids[start : start + _AT_A_TIME]))
        for pk, reading in storage.load_all(records).items():
            form = reading.answers
            count += any(_covers(before, form, k) and not _covers(after, form, k) for k in keys[pk])
    return count


def _person(staff: Staff, certifications: Iterable[Certification]) -> Person:
    periods = [
        (each.skill, each.first_day, until_leaving(each.counts_until, staff.leaving_date))
        for each in certifications
    ]
    return Person(str(staff.pk), staff.initials, staff.name, True, periods)


def _covers(person: Person, form: Answers, key: str) -> bool:
    item = form.group.by_key[key]
    assert isinstance(item, Item)
    assert item.certified
    day = form.known(item.certified.on)
    return day is None or person.holds(item.certified.skill, day)
