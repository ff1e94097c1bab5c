"""The function `minimize`, which runs the ask/tell loop with stopping rules like SciPy's."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pss import checks
from pss.arrays import Array
from pss.objective import Objective
from pss.optimiser import Optimiser
from pss.workers import Map, Workers


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of a run. If no value was finite, `x` is all NaN and `fun` is infinite."""

    x: Array
    fun: float
    violation: float  # The total constraint violation at x, which is 0 if x is feasible.
    nfev: int  # The number of points evaluated.
    nit: int  # The number of populations evaluated.
    success: bool  # Whether x is feasible and has a finite value.
    message: str  # Why the run stopped.
    history: Array = field(repr=False)  # (nit,) The value of `fun` after each iteration.
    domains: Array | None = field(repr=False)  # (nit, n, 2) Each prominent domain, with keep_domains.


def minimize(
    f: Callable[..., Any],
    bounds: ArrayLike,
    method: str = "pss",
    *,
    args: Any = (),
    alpha: float = 0.95,
    population: int = 30,
    iterations: int | None = None,
    seed: int | np.random.Generator | None = None,
    batch: bool = False,
    x0: ArrayLike | None = None,
    sampling: str = "monte-carlo",
    integers: ArrayLike | None = None,
    constraints: Callable[[Array], Any] | Sequence[Callable[[Array], Any]] | None = (),
    max_evaluations: int | None = None,
    max_time: float | None = None,
    target: float | None = None,
    callback: Callable[[Optimiser], object] | None = None,
    keep_domains: bool = False,
    workers: int | Map = 1,
) -> Result:
    """Minimise `f` within `bounds`, a (low, high) pair for each variable.

    `method`, `alpha`, `population`, `seed`, `x0`, `sampling` and `integers` are those of `Optimiser`.

    Args:
        f: maps a point (n,) to a number, or with `batch` points (k, n) to (k,).
        args: extra arguments for `f`, which is called as `f(x, *args)`. As in SciPy, a value that is not a
            tuple is a single argument, and the constraints do not get them.
        iterations: 500 by default, or as many as `max_evaluations` allows.
        constraints: functions that take points as `f` does and give one number or several for a point.
            It is feasible where all of them are at most 0.
        max_evaluations: `f` sees no more points than this.
        max_time: seconds, after which no further call of `f` starts; with `workers`, no further population.
        target: stop once a feasible point has this value or less.
        callback: gets the optimiser after each iteration. Return True or raise StopIteration to stop.
        keep_domains: record the prominent domain of each iteration in the result's `domains`.
        workers: the processes that share each population, -1 for one on each core, or a function like `map`,
            such as an executor's. The result does not depend on it.
    """
    population = checks.count("population", population, least=2)
    iterations, evaluations = _budget(population, iterations, max_evaluations)
    if max_time is not None and not (checks.is_real(max_time) and max_time > 0):
        raise ValueError(f"max_time is {max_time!r}: give a number of seconds above 0")
    if target is not None and not (checks.is_real(target) and not math.isnan(target)):
        raise ValueError(f"target is {target!r}: give a number")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback is {callback!r}: give a function that takes the optimiser")
    search = Optimiser(
        bounds, method, alpha, population, iterations, seed=seed, x0=x0, sampling=sampling, integers=integers
    )
    if search.x.ndim > 1:
        raise ValueError("minimize makes one run: give bounds as (n, 2), or use pss.Optimiser for several")
    deadline = math.inf if max_time is None else time.monotonic() + max_time
    pool = Workers(workers)
    objective = Objective(
        f, args if isinstance(args, tuple) else (args,), constraints, batch, evaluations, deadline, pool
    )

    history, domains, message = [], [], ""
    with closing(pool):
        while not message:
            if keep_domains:
                domains.append(search.domain)
            search.tell(*objective(search.ask()))
            history.append(search.fun)
            if callback is not None and _callback_stops(callback, search):
                message = "the callback stopped the run"
            elif target is not None and history[-1] <= target and search.violation == 0:
                message = "the target was reached"
            elif objective.nfev >= evaluations:
                message = f"all {evaluations:,} evaluations were spent"
            elif max_time is not None and time.monotonic() >= deadline:
                message = "the time ran out"

    x = search.x
    if search.fun == math.inf:
        x, message = np.full_like(x, np.nan), f"{message}, and no point had a finite value"
    elif search.violation > 0:
        message += ", and no point was feasible"
    return Result(
        x=x,
        fun=search.fun,
        violation=search.violation,
        nfev=objective.nfev,
        nit=search.nit,
        success=search.violation == 0,
        message=message,
        history=np.array(history),
        domains=np.array(domains) if keep_domains else None,
    )


def _budget(population: int, iterations: int | None, max_evaluations: int | None) -> tuple[int, int]:
    """Return the iterations and evaluations that the tighter of the two limits allows.

    The prominent domain shrinks over the iterations, so they must match the real budget.
    """
    limits = []
    if iterations is not None:
        limits.append(population * checks.count("iterations", iterations))
    if max_evaluations is not None:
        limits.append(checks.count("max_evaluations", max_evaluations))
    evaluations = min(limits, default=500 * population)
    return math.ceil(evaluations / population), evaluations


def _callback_stops(callback: Callable[[Optimiser], object], search: Optimiser) -> bool:
    try:
        return bool(callback(search))
    except StopIteration:
        return True
