"""The tables of participants, their medications, staff and sites."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from uitn.crf.facts import MEDICATIONS
from uitn.importing.sources import Fault, Incoming, Place
from uitn.importing.table_rows import Given, study_id
from uitn.sheets.headers import folded
from uitn.sheets.tables import Row

Locate = Callable[[str], Place | None]

_CERTIFICATION = ("skill", "first_day", "last_day", "withdrawn_from")


def _incoming(given: Given, row: Row) -> Incoming:
    keys = {name: row.values.get(name, "") for name in given.layout.key}
    locate = partial(given.place, row.number)
    return Incoming(keys | given.values(row), locate(), locate, given.faults(row))


def sites(given: Given) -> list[Incoming]:
    return [_incoming(given, row) for row in given.table.rows]


def checks(given: Given) -> list[Incoming]:
    return [_incoming(given, row) for row in given.table.rows]


def participants(people: Given | None, medications: Given | None) -> list[Incoming]:
    found = [_incoming(people, row) for row in people.table.rows] if people else []
    if not medications:
        return found
    listed: dict[str, list[Row]] = defaultdict(list)
    for row in medications.table.rows:
        listed[study_id(row)].append(row)
    ids = [study_id(row) for row in people.table.rows] if people else []
    by_id = dict(zip(ids, found, strict=True))
    for person in found:
        person.values[MEDICATIONS] = []
    for her, rows in listed.items():
        if her not in by_id:
            by_id[her] = Incoming({"study_id": her}, medications.place(rows[0].number))
            found.append(by_id[her])
        person = by_id[her]
        ordered = medications.numbered(rows, "medication_row", person.faults).values()
        person.faults += [fault for row in ordered for fault in medications.faults(row)]
        person.values[MEDICATIONS] = [
            {"name": "", "kind": ""} | medications.values(row) for row in ordered
        ]
        person.locate = partial(_of_participant, person.locate, medications.place(rows[0].number))
    return found


def _of_participant(others: Locate | None, medications: Place, key: str) -> Place | None:
    return medications if key.startswith(MEDICATIONS) else others and others(key)


def _of_staff(given: Given, first: int, certified: list[int], path: str) -> Place:
    if match := re.fullmatch(r"certifications\.(\d+)\.?(.*)", path):
        return given.place(dict(enumerate(certified, 1)).get(int(match[1]), first), match[2])
    return given.place(first, path)


def _read_leaving_date(given: Given, rows: list[Row], member: Incoming) -> None:
    """It may be on any of a person's rows, or on all of them."""
    dated = [(row, day) for row in rows if (day := given.values(row).get("leaving_date"))]
    member.values["leaving_date"] = dated[0][1] if dated else None
    member.faults += [
        Fault(
            given.place(row.number, "leaving_date"),
            "leaving_date: another row of this person gives it differently. Keep one.",
        )
        for row, day in dated
        if day != dated[0][1]
    ]


def _member(given: Given, rows: list[Row]) -> Incoming:
    first = rows[0]
    faults: list[Fault] = [fault for row in rows for fault in given.faults(row)]
    certified = [row for row in rows if any(map(row.values.get, _CERTIFICATION))]
    locate = partial(_of_staff, given, first.number, [row.number for row in certified])
    names = {name: first.values.get(name, "") for name in given.layout.key}
    member = Incoming(names, given.place(first.number), locate, faults)
    if "sites" in given.data:
        typed = " ".join(row.values.get("sites", "") for row in rows)
        member.values["sites"] = list(dict.fromkeys(re.findall(r"[^\s,;|/]+", typed)))
    if "leaving_date" in given.data:
        _read_leaving_date(given, rows, member)
    if certified:
        member.values["certifications"] = [
            {k: v for k, v in given.values(row).items() if k in _CERTIFICATION} for row in certified
        ]
    return member


def staff(given: Given) -> list[Incoming]:
    """Rows with the same name and initials are one person."""
    people: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in given.table.rows:
        key = (folded(row.values.get(name, "")).replace("_", "") for name in given.layout.key)
        people[tuple(key)].append(row)
    return [_member(given, rows) for rows in people.values()]
