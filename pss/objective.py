"""Evaluation of the user's functions, singly or in batches, in this process or by workers."""

import math
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from pss import checks
from pss.arrays import Array
from pss.workers import Workers

UserFunction = Callable[[Array], Any]
Evaluated = tuple[Array, Array | None]  # The values (k,) and constraints (k, m) of points (k, n).


class Objective:
    """Evaluates populations. Points beyond the budget or the deadline get NaN, which ranks last."""

    def __init__(
        self,
        f: Callable[..., Any],
        args: tuple[Any, ...],
        constraints: UserFunction | Sequence[UserFunction] | None,
        batch: bool,
        evaluations: int,
        deadline: float,
        workers: Workers,
    ) -> None:
        if not callable(f):
            raise ValueError(f"the objective is {f!r}: give a function")
        if args:
            f = partial(call_with, f, args)
        if constraints is None:
            constraints = ()
        limits = list(constraints) if isinstance(constraints, Sequence) else [constraints]
        if not all(map(callable, limits)):
            raise ValueError(
                "constraints must be a function g, or a list of them, with g(x) <= 0 where feasible"
            )
        self._evaluate = partial(_as_batch, f, limits) if batch else partial(_one_by_one, f, limits, deadline)
        if workers.parallel:  # Workers may be on other machines' clocks, so they finish each population.
            task = self._evaluate if batch else partial(_one_by_one, f, limits, math.inf)
            workers.check(task)
            self._evaluate = partial(_on_workers, task, workers, batch)
        self._evaluations = evaluations
        self.nfev = 0

    def __call__(self, points: Array) -> Evaluated:
        values, constraints = self._evaluate(points[: self._evaluations - self.nfev])
        self.nfev += len(values)
        if skipped := len(points) - len(values):
            values = np.pad(values, (0, skipped), constant_values=np.nan)
            constraints = None if constraints is None else np.pad(constraints, ((0, skipped), (0, 0)))
        return values, constraints


def call_with(function: Callable[..., Any], args: tuple[Any, ...], x: Array) -> Any:
    """Return `function(x, *args)`. Unlike a lambda, a `partial` of this can be sent to another process."""
    return function(x, *args)


def _on_workers(
    task: Callable[[Array], Evaluated], workers: Workers, batch: bool, points: Array
) -> Evaluated:
    """Evaluate points on the workers.

    A batch is split evenly among the processes. Otherwise each point is its own task, since their costs may
    differ.
    """
    count = min(workers.processes, len(points)) if batch and workers.processes else len(points)
    values, constraints = zip(*workers.map(task, np.array_split(points, count)), strict=True)
    if constraints[0] is None:
        return np.concatenate(values), None
    return np.concatenate(values), checks.numbers("the constraints", [*chain.from_iterable(constraints)])


def _as_batch(f: UserFunction, limits: Sequence[UserFunction], points: Array) -> Evaluated:
    constraints = np.hstack([_rows(g(points.copy()), len(points)) for g in limits]) if limits else None
    values = _checked_result("the objective", f(points))
    if values.shape != (len(points),):
        raise ValueError(
            f"the objective returned shape {values.shape} for points of shape {points.shape}: "
            f"with batch=True it must return one value for each row, ({len(points)},)"
        )
    return values, constraints


def _one_by_one(f: UserFunction, limits: Sequence[UserFunction], deadline: float, points: Array) -> Evaluated:
    values, rows = [], []
    for point in points:
        if limits:
            rows.append(np.hstack([_checked_result("a constraint", g(point.copy())) for g in limits]))
        value = _checked_result("the objective", f(point))
        if value.size != 1:
            raise ValueError(
                f"the objective returned shape {value.shape} for one point: it must return one number"
            )
        values.append(value.item())
        if time.monotonic() >= deadline:
            break
    return np.array(values), checks.numbers("the constraints", rows) if rows else None


def _checked_result(who: str, value: Any) -> Array:
    """Convert a result to floats, rejecting what NumPy would convert silently.

    That is None, text, complex numbers, and booleans from a constraint.
    """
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
    array = _checked_result("a constraint", value)
    if array.shape[:1] != (k,) or array.ndim > 2:
        raise ValueError(
            f"a constraint returned shape {array.shape}: with batch=True it must return ({k},) or ({k}, m)"
        )
    return array.reshape(k, -1)
