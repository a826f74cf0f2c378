"""Clean documents of each form, for tests to change. Keyword arguments replace items."""

import copy
from datetime import date, timedelta

from uitn.crf.times import show_time

BE_DRI_ID, SISTER_ID = "01000001", "02000001"
FIRST_DAY = date(2005, 3, 2)


def typed(day):
    return f"{day:%m/%d/%Y}"


def changed(document, changes):
    """A copy with the values at some paths replaced: {"D.1.events.2.voided": 40}."""
    document = copy.deepcopy(document)
    for path, value in changes.items():
        *steps, key = path.split(".")
        holder = document
        for step in steps:
            holder = holder[int(step) - 1] if step.isdigit() else holder[step]
        holder[key] = value
    return document


def day(when, events=3, accidents=1, measured=True, rated=True):
    """The first events are urge accidents, and the rest are voids."""
    rows = []
    for n in range(events):
        row = {"time": show_time(420 + n * (960 // events)), "type": 2 if n < accidents else 1}
        if rated:
            row["urgency"] = n % 4
        if n < accidents:
            row |= {"leaked": 1, "accident": 1}
        elif measured:
            row["voided"] = 4 + n % 9
        rows.append(row)
    return {
        "date": typed(when),
        "measured": 1 if measured else 2,
        "rated": 1 if rated else 2,
        "events": rows,
        "wake": "6:30 AM",
        "bed": "11:00 PM",
        "pads": 2,
        "diapers": 0,
        "urge": accidents,
        "stress": 0,
        "other": 0,
        "unclassified": 0,
        "total": accidents,
    }


def _diary(first, events, accidents):
    """Seven days: output is measured on the first two, and urgency rated on the first and last."""
    days = [day(first + timedelta(n), events, accidents, n < 2, n in (0, 6)) for n in range(7)]
    return {
        "A1": BE_DRI_ID,
        "A3": typed(first + timedelta(13)),
        "A4": "J-D",
        "A5": typed(first - timedelta(1)),
        "A6": "MAB",
        "D": days,
        "E1": 7 * accidents,
        "E2": 0,
        "E3": 0,
        "E4": 0,
        "E5": 7 * accidents,
    }


def _drinks():
    return [{"time": "7:00 AM", "oz": 8}, {"time": "12:30 PM", "oz": 12}]


def f206(first=FIRST_DAY, events=3, accidents=1, **items):
    eligible = 1 if accidents else 2
    return {
        "form": "F206",
        **_diary(first, events, accidents),
        "A7": 2,
        "B1": 1,
        "C1a": typed(first),
        "C1b": typed(first + timedelta(6)),
        "C2": 7,
        "C3": 2,
        "C5": typed(first),
        "C5_drinks": _drinks(),
        "C6": typed(first + timedelta(1)),
        "C6_drinks": _drinks(),
        "E6": eligible,
        "E7": 1,
        "E9": eligible,
    } | items


def invalid_f206(**items):
    return {
        "form": "F206",
        "A1": BE_DRI_ID,
        "A3": "02/15/2005",
        "A4": "J-D",
        "A5": "02/01/2005",
        "A6": "MAB",
        "A7": 2,
        "B1": 2,
        "B2": 3,
        "B4": 1,
    } | items


def f216(first=date(2005, 6, 1), events=3, accidents=1, **items):
    diary = _diary(first, events, accidents)
    for each in diary["D"]:
        each["detrol"] = 1
    return {
        "form": "F216",
        **diary,
        "B1a": typed(first),
        "B1b": typed(first + timedelta(6)),
        "B2": 2,
        "B4": 7,
        "C1": typed(first),
        "C1_drinks": _drinks(),
        "C2": "01/01/0101",
        "E6": 1,
        "E7": 1,
        "E9": 2,
    } | items


def f13(**items):
    return {
        "form": "F13",
        "A1": SISTER_ID,
        "B1": 1,
        "B3": 200,
        "B3a_1": 2,
        "B3a_2": 1,
        "B3a_3": 3,
        "B3a_4": 3,
        "B4": 40,
        "B4a": 2,
        "B5": 2,
        "B6": "03/03/2003",
        "B7": "J-D",
        "B8": "03/04/2003",
        "B9": "MAB",
        "C1": 1,
        "C2": "03/05/2003",
        "C3": "KLT",
    } | items


SURGERY = date(2003, 3, 20)


def f21(**items):
    """On day 42 after SURGERY."""
    noes = (
        "B1 B2a B2b B2c B2d B2e B2f B2g B4b B4c B4d B4e B4f B6 B7 B8 B9 B10 B11 B12 B15"
        " C1 C3 C5 C7 C9 D1"
    )
    return {
        "form": "F21",
        "A1": SISTER_ID,
        "A3": "05/01/2003",
        "A4": "KLT",
        "A5": 1,
        "A6": 1,
        **dict.fromkeys(noes.split(), 2),
        "B3": 1,
        "B4a": 1,
        "B5": 1,
        "B17": 1,
        "B18": 21,
        "B19": 10,
    } | items
