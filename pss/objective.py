"""The user's functions, called point by point or in a batch, within the limits of the run."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pss import checks
from pss.arrays import Array

UserFunction = Callable[[Array], Any]


class Objective:
    """Evaluates populations. Points beyond the last evaluation or the deadline get NaN, which ranks last."""

    def __init__(
        self,
        f: UserFunction,
        constraints: UserFunction | Sequence[UserFunction],
        batch: bool,
        evaluations: int,
        deadline: float,
    ) -> None:
        if not callable(f):
            raise ValueError(f"the objective is {f!r}: give a function")
        self._constraints = list(constraints) if isinstance(constraints, Sequence) else [constraints]
        if not all(map(callable, self._constraints)):
            raise ValueError(
                "constraints must be a function g, or a list of them, with g(x) <= 0 where feasible"
            )
        self._f, self._evaluations, self._deadline = f, evaluations, deadline
        self._evaluate = self._at_once if batch else self._one_by_one
        self.nfev = 0

    def __call__(self, points: Array) -> tuple[Array, Array | None]:
        """The values (k,) and constraints (k, m) of points (k, n)."""
        values, constraints = self._evaluate(points[: self._evaluations - self.nfev])
        self.nfev += len(values)
        if skipped := len(points) - len(values):
            values = np.pad(values, (0, skipped), constant_values=np.nan)
            constraints = None if constraints is None else np.pad(constraints, ((0, skipped), (0, 0)))
        return values, constraints

    def _at_once(self, points: Array) -> tuple[Array, Array | None]:
        constraints = None
        if self._constraints:
            constraints = np.hstack([_rows(g(points.copy()), len(points)) for g in self._constraints])
        values = _returned("the objective", self._f(points))
        if values.shape != (len(points),):
            raise ValueError(
                f"the objective returned shape {values.shape} for points of shape {points.shape}: "
                f"with batch=True it must return one value for each row, ({len(points)},)"
            )
        return values, constraints

    def _one_by_one(self, points: Array) -> tuple[Array, Array | None]:
        values, rows = [], []
        for point in points:
            if self._constraints:
                rows.append(
                    np.hstack([_returned("a constraint", g(point.copy())) for g in self._constraints])
                )
            value = _returned("the objective", self._f(point))
            if value.size != 1:
                raise ValueError(
                    f"the objective returned shape {value.shape} for one point: it must return one number"
                )
            values.append(value.item())
            if time.monotonic() >= self._deadline:
                break
        return np.array(values), checks.numbers("the constraints", rows) if rows else None


def _returned(who: str, value: Any) -> Array:
    """Refuses what NumPy would turn into floats unnoticed: None, text, complex numbers, and truth values."""
    if isinstance(value, np.ndarray) and value.dtype == np.float64:
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"what {who} returns is no number or array of them: {value!r:.60}") from None
    if value is None or array.dtype.kind in "cSU" or (array.dtype.kind == "b" and who != "the objective"):
        raise ValueError(f"{who} returned {value!r:.60}: it must return real numbers")
    return checks.numbers(f"what {who} returns", array)


def _rows(value: Any, k: int) -> Array:
    array = _returned("a constraint", value)
    if array.shape[:1] != (k,) or array.ndim > 2:
        raise ValueError(
            f"a constraint returned shape {array.shape}: with batch=True it must return ({k},) or ({k}, m)"
        )
    return array.reshape(k, -1)
