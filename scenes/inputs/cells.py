"""The values that cells of a list can hold.

Each `read_` function takes a cell and the unit in its column's heading, and so can serve as a `Column.read`.
It raises an `InputError` that says what to write if the cell cannot be understood.
"""

import re
import unicodedata

from packing.errors import InputError
from packing.model import ROTATIONS, Direction, as_direction
from scenes.inputs.request import MOST_PARTS, Count
from scenes.inputs.sizes import read_distance, read_number
from scenes.inputs.spreadsheets import Cell
from scenes.names import part_name
from scenes.units import UNITS, Unit, unit_named

PRIORITIES = {"urgent": 1, "rush": 1, "high": 1, "normal": 0, "standard": 0, "low": -1}
GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")  # 1.000 is one in English, and a thousand in German.
NUMBER = r"[-+]?[0-9.,]{1,30}(?:e[-+]?[0-9]{1,2})?"
PIECES = re.compile(r"pcs?|pieces?|ea|each|st|stk|stück")  # A column named Unit often holds the count's unit.
SCALE_RANGE = (1e-6, 1e6)


def read_text(cell: Cell, unit: str = "") -> str:
    """Return the cell as one line of text that every export can hold."""
    return part_name(" ".join(as_written(cell).split()))


def read_count(cell: Cell, unit: str = "") -> Count:
    if plain(cell) == "max":
        return "max"
    if (number := _whole_number(cell)) is None or not 0 <= number <= MOST_PARTS:
        raise InputError(f"{cell!r} is not a count: give a whole number up to {MOST_PARTS}, or max")
    return number


def read_priority(cell: Cell, unit: str = "") -> int:
    number = PRIORITIES[plain(cell)] if plain(cell) in PRIORITIES else _whole_number(cell)
    if number is None or abs(number) > 10**9:
        raise InputError(
            f"{cell!r} is not a priority: give a whole number, the highest for the most urgent, "
            "or urgent, normal or low"
        )
    return number


def read_rotation(cell: Cell, unit: str = "") -> str:
    if (word := re.sub(r"[\s_\u2010-\u2014]+", "-", plain(cell))) not in ROTATIONS:
        raise InputError(f"{cell!r} is not a rotation limit: give one of {', '.join(ROTATIONS)}")
    return word


def read_direction(cell: Cell, unit: str = "") -> Direction:
    """Return the direction that an axis such as -z, or three numbers, stand for."""
    text = re.sub(r"[\u2010-\u2014]", "-", plain(cell)).removeprefix("=").strip("()[] ")
    if axis := re.fullmatch(r"([-+]?) ?([xyz])|([xyz]) ?([-+])", text):
        return as_direction("it", f"{axis[1] or axis[4] or ''}{axis[2] or axis[3]}")
    # Commas separate the numbers, unless spaces or semicolons do. They are then decimal commas.
    words = re.split(r"\s*;\s*|,?\s+", text)
    try:
        return as_direction(
            "it", [float(word.replace(",", ".")) for word in (words if len(words) == 3 else text.split(","))]
        )
    except ValueError:
        raise InputError(
            f"{cell!r} is not a direction: give an axis such as -z or +x, or three numbers"
        ) from None


def read_cage(cell: Cell, unit: str = "") -> str | None:
    """Return a cage's name. A list with yes and no in this column means no cage by no."""
    return None if plain(cell) in ("no", "n", "none", "false", "0", "0.0") else read_text(cell)


def read_length(cell: Cell, unit: str = "") -> str | float:
    """Check a length, and return it as written. It is converted once the scene's unit is known."""
    length = f"{cell} {unit_named(unit) or unit}" if unit and not str(cell)[-1].isalpha() else cell
    read_distance("it", length, "mm")
    return length


def read_unit(cell: Cell, unit: str = "") -> Unit | None:
    if (named := unit_named(plain(cell))) or PIECES.fullmatch(plain(cell)):
        return named
    raise InputError(f"{cell!r} is not a unit of length: give one of {', '.join(UNITS)}")


def read_scale(cell: Cell, unit: str = "") -> float:
    """Return the factor that 2, 2x, 200% and 2:1 all stand for."""
    text, factor = plain(cell).replace(" ", "").replace("\u00d7", "x"), 0.0
    if match := re.fullmatch(f"({NUMBER}):({NUMBER})", text):
        factor = read_number(match[1]) / (read_number(match[2]) or float("inf"))
    elif match := re.fullmatch(f"(x?)({NUMBER})([x%]?)", text):
        is_percent = (match[1] + match[3] or unit) == "%" and not is_percent_format(cell)
        factor = read_number(match[2]) / (100 if is_percent else 1)
    if not SCALE_RANGE[0] <= factor <= SCALE_RANGE[1]:
        raise InputError(f"{cell!r} is not a scale: give a factor above zero, such as 2 or 200%")
    return factor


def is_percent_format(cell: Cell) -> bool:
    """Return whether a cell under a heading in percent is taken to be formatted so: 200% is stored as 2."""
    return not isinstance(cell, str) and 0 < cell <= 5


def plain(cell: Cell) -> str:
    """Return the cell in lower case, without a leading apostrophe or a full stop after a word.

    The apostrophe is what people type to make a spreadsheet keep a number as text.
    """
    text = unicodedata.normalize("NFKC", str(cell)).casefold().replace("\u2212", "-").removeprefix("'")
    return re.sub(r"(?<=[a-z])[.!]+$", "", text)


def as_written(cell: Cell) -> str:
    """Return the cell as text. A workbook's whole number has no decimal point."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _whole_number(cell: Cell) -> int | None:
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}\b)", "", plain(cell))
    if isinstance(cell, str) and GROUPED.fullmatch(text):
        readings = f"{float(text):g} or {text.replace('.', '')}"
        raise InputError(f"the point in {text} is ambiguous, so write {readings}")
    if not re.fullmatch(NUMBER, text):
        return None
    number = round(read_number(text), 9)  # A formula's value may be off in its last digit.
    return int(number) if number.is_integer() else None
