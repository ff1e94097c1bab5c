"""The units of length that users can choose."""

from typing import Literal, get_args

Unit = Literal["mm", "cm", "m", "in"]
UNITS: tuple[Unit, ...] = get_args(Unit)
MILLIMETRES: dict[Unit, float] = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
