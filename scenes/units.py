"""The units of length that users can choose."""

import re
from typing import Literal, get_args

Unit = Literal["mm", "cm", "m", "in"]
UNITS: tuple[Unit, ...] = get_args(Unit)
MILLIMETRES: dict[Unit, float] = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
UNIT_WORDS: dict[Unit, str] = {
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "m": "m|met(er|re)s?",
    "in": 'in|inch(es)?|"',
}


def unit_named(word: str) -> Unit | None:
    """Return the unit that a word such as "MM" or "inches" stands for, or None."""
    return next(
        (unit for unit, words in UNIT_WORDS.items() if re.fullmatch(words, word, re.IGNORECASE)), None
    )
