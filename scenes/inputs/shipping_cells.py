"""Reads the cells that shipping adds to a list: masses, prices, and yes or no."""

import re

from packing.errors import InputError
from scenes.inputs.cells import NUMBER, plain
from scenes.inputs.sizes import read_number
from scenes.inputs.spreadsheets import Cell

KILOGRAMS = {  # The mass of each unit, by a pattern for its names.
    "kgs?|kilos?|kilogramm?e?s?": 1.0,
    "g|gr|gramm?e?s?": 1e-3,
    "t|tonnes?": 1e3,
    "lbs?|pounds?": 0.45359237,
    "oz|ounces?": 0.45359237 / 16,
}
EACH = re.compile(r"\s*(each|ea|(per |/ ?)(piece|pc|part|copy|item|unit|stück|stk))\.?$")
CURRENCY = re.compile(r"^([a-z]{3}|[a-z]{0,2}[$€£¥₹])|([a-z]{2,4}|[$€£¥₹])$")
LARGEST = 1e15
YES = ("yes", "y", "true", "1", "x", "fragile", "ja", "j", "wahr", "oui", "✓", "✔")
NO = ("no", "n", "false", "0", "nein", "falsch", "non")


def read_mass(cell: Cell, unit: str = "") -> float:
    """Return a mass in kg. The cell's own unit overrides the heading's."""
    match = re.fullmatch(r"(.*\d)\s*([^\d\s.,]*)", EACH.sub("", plain(cell)))
    named = (match and match[2]) or EACH.sub("", plain(unit)).removeprefix("in ") or "kg"
    factor = next((kg for names, kg in KILOGRAMS.items() if re.fullmatch(names, named)), None)
    if not match or not 0 < (number := _grouped_number(match[1])) < LARGEST:
        raise InputError(f"{cell!r} is not a mass: give a number above zero, such as 2.5 or 300 g")
    if factor is None:
        raise InputError(f"{named!r} is not a unit of mass: give kg, g, t, lb or oz")
    return number * factor


def read_cost(cell: Cell, unit: str = "") -> float:
    """Return a price. A currency's sign or code is allowed, and ignored."""
    if not 0 <= (number := _grouped_number(CURRENCY.sub("", plain(cell)).strip())) < LARGEST:
        raise InputError(f"{cell!r} is not a cost: give a number from zero up, such as 1.80")
    return number


def read_flag(cell: Cell, unit: str = "") -> bool | None:
    """Return True for yes, and None for no, which is the same as an empty cell."""
    if (word := plain(cell).removesuffix(".0")) not in YES + NO:
        raise InputError(f"{cell!r} is neither yes nor no: give one of those")
    return word in YES or None


def _grouped_number(text: str) -> float:
    """Return a number whose thousands may be set apart, as in 1 250 or 1,250.5, or else NaN."""
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", text)
    for mark, point in (",.", ".,"):
        group = rf"\{mark}\d{{3}}"
        if re.fullmatch(rf"\d{{1,3}}{group}(({group})+|({group})*\{point}\d+)", text):
            return float(text.replace(mark, "").replace(point, "."))
    return read_number(text) if re.fullmatch(NUMBER, text) else float("nan")
