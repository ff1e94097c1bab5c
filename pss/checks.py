"""Checks of arguments. Each error names the argument and suggests a fix."""

from collections.abc import Collection
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from pss.arrays import Array


def numbers(name: str, value: ArrayLike) -> Array:
    """Convert `value` to an array of floats."""
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers, in rows of equal length ({error})") from None


def count(name: str, value: object, least: int = 1) -> int:
    """Convert `value` to an integer of at least `least`. A whole float such as 1e5 is accepted."""
    if isinstance(value, bool) or not is_real(value) or not (value >= least and float(value).is_integer()):
        raise ValueError(f"{name} is {value!r}: give a whole number of at least {least}")
    return int(value)


def choice(name: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} is {value!r}: choose one of {', '.join(allowed)}")


def is_real(value: object) -> TypeGuard[float]:
    return isinstance(value, (int, float, np.integer, np.floating))


def generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed is {seed!r}: give a whole number of at least 0, or a NumPy generator"
        ) from None
