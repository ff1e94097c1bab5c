"""Parsing lengths as people type them, such as 165x165, 16,5 X 20 or 30x30cm."""

import re
import unicodedata
from collections.abc import Sequence

from packing.errors import InputError
from scenes.options import Size
from scenes.units import MILLIMETRES, UNITS, Unit

TIMES = re.compile("[x*\u00d7\u2715\u2716\u0445]")  # The last one is the Cyrillic letter.
LENGTH = re.compile(rf"(?P<number>[-+]?[0-9.,]+(?:e[-+]?[0-9]+)?)\s*(?P<unit>{'|'.join(UNITS)})?")
THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
LONGEST = 1e12  # The limit on any length or coordinate, in any unit.
FORMS = {  # For each form, how many numbers it may have and advice on typing them.
    "box": ((2, 3), "give WxD or WxDxH, such as 165x165x300, in quotes if it has spaces"),
    "cylinder": ((1, 2), "give D or DxH, such as 200x300"),
    "length": ((1,), "give one number, such as 2 or 0.5"),
}


def read_size(name: str, size: Size, form: str, units: Unit) -> list[float]:
    """Return the lengths of a box or cylinder in `units`. `name` is the option or key, for messages."""
    lengths = _lengths(name, size, form, units)
    if min(lengths) <= 0:
        raise InputError(f"{name} is {size!r}: each length must be above zero")
    return lengths


def read_distance(name: str, distance: str | float, units: Unit) -> float:
    """Return one length of zero or more, in `units`. `name` is the option or key, for messages."""
    (length,) = _lengths(name, distance, "length", units)
    if length < 0:
        raise InputError(f"{name} is {distance!r}: give a length of zero or more")
    return length


def _lengths(name: str, size: Size, form: str, units: Unit) -> list[float]:
    counts, advice = FORMS[form]
    try:
        if isinstance(size, str):
            lengths = _typed(size, units)
        else:
            lengths = [float(length) for length in (size if isinstance(size, Sequence) else [size])]
    except InputError as error:
        raise InputError(f"{name} is {size!r}: {error}; {advice}") from None
    except (TypeError, ValueError):
        raise InputError(f"{name} is {size!r}: {advice}") from None
    if len(lengths) not in counts:
        advice = advice if isinstance(size, str) else f"give {' or '.join(map(str, counts))}"
        amount = "few" if len(lengths) < counts[0] else "many"
        raise InputError(f"{name} is {size!r}, which has too {amount} lengths: {advice}")
    if not all(abs(length) <= LONGEST for length in lengths):
        raise InputError(f"{name} is {size!r}: give lengths up to {LONGEST:g}")
    return lengths


def _typed(text: str, units: Unit) -> list[float]:
    """Parse lengths separated by "x". A unit after the last number also applies to those that have none."""
    words = [word.strip() for word in TIMES.split(unicodedata.normalize("NFKC", text).lower())]
    found = []
    for word in words:
        if not (match := LENGTH.fullmatch(word)):
            raise InputError(f"{word!r} is not a length" if word else "a length is missing")
        found.append(match)
    factors = {str(unit): MILLIMETRES[unit] / MILLIMETRES[units] for unit in UNITS}
    return [
        read_number(match["number"]) * factors[match["unit"] or found[-1]["unit"] or units] for match in found
    ]


def read_number(text: str) -> float:
    """Parse a number with a decimal point or comma. One like 1,000 is ambiguous, and is rejected."""
    if THOUSANDS.fullmatch(text):
        raise InputError(
            f"the comma in {text} is ambiguous, so write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{text!r} is not a number") from None
