"""The paper's 16 standard problems: each formula with its bounds and its minimum, plain or shifted."""

from typing import NamedTuple

import numpy as np

from pss.arrays import Array, Function
from pss.benchmarks import formulas
from pss.benchmarks.problem import Problem


class _Entry(NamedTuple):
    title: str
    formula: Function
    low: float
    high: float
    solution: float | tuple[float, ...]  # A tuple fixes the number of variables.


_SCHWEFEL = 11
_TABLE_1 = {
    1: _Entry("sphere", formulas.sphere, -100, 100, 0),
    2: _Entry("sum squares", formulas.sum_squares, -10, 10, 0),
    3: _Entry("Chung Reynolds", formulas.chung_reynolds, -100, 100, 0),
    4: _Entry("Schwefel 2.21", formulas.schwefel_2_21, -100, 100, 0),
    5: _Entry("Schwefel 2.22", formulas.schwefel_2_22, -10, 10, 0),
    6: _Entry("Rosenbrock", formulas.rosenbrock, -5.12, 5.12, 1),
    7: _Entry("Trid", formulas.trid, -36, 36, (6, 10, 12, 12, 10, 6)),
    8: _Entry("Zakharov", formulas.zakharov, -5, 10, 0),
    9: _Entry("Griewank", formulas.griewank, -600, 600, 0),
    10: _Entry("Ackley", formulas.ackley, -32.768, 32.768, 0),
    11: _Entry("Schwefel", formulas.schwefel, -500, 500, 420.968746359982),
    12: _Entry("Shubert", formulas.shubert, -10, 10, (-1.4251284289, -0.8003211005)),
    13: _Entry("six-hump camel", formulas.six_hump_camel, -5, 5, (0.0898420131, -0.7126564030)),
    14: _Entry("Goldstein-Price", formulas.goldstein_price, -2, 2, (0, -1)),
    15: _Entry("De Jong 5", formulas.de_jong_5, -65.536, 65.536, (-31.97833, -31.97833)),
    16: _Entry("Hartmann 3", formulas.hartmann_3, 0, 1, (0.11458888, 0.55564889, 0.85254698)),
}


def standard(number: int, n: int | None = None, *, shifted: bool = False) -> Problem:
    """Return one of the paper's f1 to f16. `n` is 30 by default, and is fixed for f7 and f12 to f16.

    Most have their minimum at the centre of the bounds, which flatters any optimiser that is drawn there.
    `shifted` moves it to a fixed, irregular point in the middle 80% of the bounds.
    """
    if number not in _TABLE_1:
        raise ValueError(f"the standard functions are numbered 1 to 16, not {number!r}")
    title, formula, low, high, at = _TABLE_1[number]
    name = f"f{number} {title}"
    if isinstance(at, tuple) and n not in (None, len(at)):
        raise ValueError(f"{name} has {len(at)} variables, not {n}; leave n out")
    if n is not None and n < 2:
        raise ValueError(f"n must be at least 2, not {n}")
    solution = np.array(at, dtype=float) if isinstance(at, tuple) else np.full(n or 30, float(at))
    bounds = np.tile([float(low), high], (len(solution), 1))
    minimum = float(formula(solution))
    if not shifted:
        return Problem(name, formula, bounds, minimum, solution)

    moved = low + (high - low) * (0.1 + 0.8 * _irregular(len(solution)))

    def function(x: Array) -> Array:
        plain = x - moved + solution
        if number == _SCHWEFEL:  # It falls below its minimum outside the bounds, so wrap around.
            plain -= (high - low) * np.floor((plain - low) / (high - low))
        return formula(plain)

    return Problem(f"{name}, shifted", function, bounds, minimum, moved)


def _irregular(n: int) -> Array:
    """Return multiples of the golden ratio modulo 1, which are well spread and need no random numbers."""
    return np.arange(1.0, n + 1) * (np.sqrt(5) - 1) / 2 % 1
