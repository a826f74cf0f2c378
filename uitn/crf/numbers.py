"""Readers for amounts, counts and codes."""

import re
from decimal import ROUND_HALF_UP, Decimal

from uitn.crf.characters import plain
from uitn.crf.unreadable import Unreadable

ML_PER_OUNCE = Decimal("29.5735")
MOST_OUNCES = 999
MOST_MILLILITRES = 3000
MOST_COUNT = 999

_AMOUNT = re.compile(
    r"(?P<sign>[-+]?)\s*(?P<digits>[1-9]\d{0,2}(?:,\d{3})+|\d+\.?\d*|\.\d+)\s*(?P<unit>[a-z. ]*)",
    re.ASCII,
)
_OUNCE_UNITS = {"", "oz", "ozs", "floz", "ounce", "ounces"}
_MILLILITRE_UNITS = {"ml", "mls", "cc", "ccs"}
_LITRE_UNITS = {"l", "liter", "liters", "litre", "litres"}


def _amount(text: str, expected: str) -> tuple[Decimal, str]:
    text = " ".join(plain(text).split())
    if text == "-0-":
        return Decimal(0), ""
    match = _AMOUNT.fullmatch(text.lower())
    if not match:
        hint = " Use a point, not a comma, for decimals." if re.search(r"\d,\d", text) else ""
        raise Unreadable(f"is not {expected}.{hint}")
    amount = Decimal(match["digits"].replace(",", ""))
    if match["sign"] == "-":
        raise Unreadable("is negative, and is not a code that this item takes.")
    return amount, re.sub(r"[. ]", "", match["unit"])


def _whole(amount: Decimal, most: int, unit: str = "") -> int:
    if amount > most:
        raise Unreadable(f"is over the limit of {most}{unit}.")
    if amount != int(amount):
        raise Unreadable("is a fraction. Key a whole number.")
    return int(amount)


def read_ounces(text: str) -> int:
    amount, unit = _amount(text, "an amount such as 8, 7.5 or 250 ml")
    if unit in _LITRE_UNITS:
        amount = amount * 1000 / ML_PER_OUNCE
    elif unit in _MILLILITRE_UNITS:
        amount /= ML_PER_OUNCE
    elif unit not in _OUNCE_UNITS:
        raise Unreadable("has an unknown unit. Use oz, ml, cc or L.")
    return _whole(amount.to_integral_value(ROUND_HALF_UP), MOST_OUNCES, " oz")


def read_millilitres(text: str) -> int:
    amount, unit = _amount(text, "a volume such as 250 or 250 ml")
    if unit and unit not in _MILLILITRE_UNITS:
        raise Unreadable("is not in milliliters. Key a whole number of ml.")
    return _whole(amount, MOST_MILLILITRES, " ml")


def read_count(text: str) -> int:
    amount, unit = _amount(text, "a whole number")
    if unit:
        raise Unreadable("is not a whole number. Key digits only.")
    return _whole(amount, MOST_COUNT)
