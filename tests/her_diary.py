"""A patient's own diary, as documents of its screen."""

from datetime import timedelta

from tests.documents import FIRST_DAY, typed

COLUMNS = ("void_time", "accident_time", "urgency", "voided", "leaked", "reason", "accident")
SECTION_A = {"A3": "03/15/2005", "A4": "J-D", "A5": "03/01/2005", "A6": "MAB"}


def line(text):
    """Her columns, parted by bars: "7a||2|6 oz"."""
    return {key: value for key, value in zip(COLUMNS, text.split("|"), strict=False) if value}


def day(number, *lines, **values):
    date = typed(FIRST_DAY + timedelta(number - 1))
    return {"date": date, "valid": 1, "lines": list(map(line, lines))} | values


def week(form="F206"):
    """Seven valid days with seven accidents, and nothing to ask."""
    days = [
        day(
            number,
            "7a||2|250 ml" if number < 3 else "7a",
            "|1015a|||2|sneezed",
            "930p|||6" if number < 3 else "930p",
            wake="645a",
            bed="1030p",
            pads=2,
            **({"drinks": [{"time": "8a", "oz": "12"}]} if number < 3 else {}),
            **({"detrol": 1} if form == "F216" else {}),
        )
        for number in range(1, 8)
    ]
    own = {"A7": 2, "E7": 1} if form == "F206" else {"E6": 1}
    return SECTION_A | {"days": days, "uti": 2} | own
