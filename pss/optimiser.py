"""The ask/tell optimiser, which advances one run or many independent ones with the same NumPy calls."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pss import checks
from pss.arrays import Array, Scores
from pss.best import Best, score, value_of, violation_of
from pss.methods.hybrid import hybrid
from pss.methods.lbest_levy import EliteSampler
from pss.methods.method import Method, Setup
from pss.methods.paper import Paper
from pss.methods.variants import Lbest, Levy
from pss.sampling import SAMPLINGS
from pss.space import Space

_METHODS: dict[str, Callable[[Setup], Method]] = {
    "pss": Paper,
    "lbest": Lbest,
    "levy": Levy,
    "hybrid": hybrid,
    "lbest-levy": EliteSampler,
}
METHODS = tuple(_METHODS)


class Optimiser:
    """Proposes populations with `ask`, and learns from their values with `tell`.

    Args:
        bounds: (low, high) for each variable, as (n, 2), or as (runs, n, 2) to give each run its own box.
            Equal bounds pin a variable.
        method: "pss" (the paper's Algorithm 1), its variants "lbest", "levy" and "lbest-levy", or "hybrid":
            an evolution strategy with PSS scouts, and the one to choose for solving.
        alpha: the probability that a coordinate is drawn in the prominent domain, between 0 and 1.
        population: the points of each run in an iteration.
        iterations: how many populations you will ask for. The prominent domain tightens over this span.
        runs: the number of independent runs. With it, or with a box for each run, all arrays have a leading
            axis of runs; otherwise they have none.
        seed: an integer, or a NumPy generator to draw from.
        x0: a point of the first population, (n,) or (runs, n).
        sampling: "monte-carlo" or "latin-hypercube".
        integers: True if all variables are integers, or a bool for each variable.
    """

    _methods = _METHODS  # The benchmarks override this with an ablated method.

    def __init__(
        self,
        bounds: ArrayLike,
        method: str = "pss",
        alpha: float = 0.95,
        population: int = 30,
        iterations: int = 500,
        runs: int | None = None,
        seed: int | np.random.Generator | None = None,
        x0: ArrayLike | None = None,
        *,
        sampling: str = "monte-carlo",
        integers: ArrayLike | None = None,
    ) -> None:
        checks.choice("method", method, METHODS)
        checks.choice("sampling", sampling, SAMPLINGS)
        if not (checks.is_real(alpha) and 0 < alpha < 1):
            raise ValueError(f"alpha is {alpha!r}: give a probability above 0 and below 1, such as 0.95")
        population = checks.count("population", population, least=2)
        self._iterations = checks.count("iterations", iterations)
        self._space = space = Space(bounds, None if runs is None else checks.count("runs", runs), integers)
        self._shape = (population,) if space.single else (space.runs, population)
        self._x0 = None if x0 is None else space.start(x0)
        self._best = Best(space.low + space.width / 2)
        rng, sample = checks.generator(seed), SAMPLINGS[sampling]
        setup = Setup(
            space, self._best, float(alpha), population, self._iterations, rng, sample, x0 is not None
        )
        self._method = self._methods[method](setup)
        self._points: Array | None = None
        self._lesson: tuple[Array, Scores] | None = None  # Points and scores that were told but not yet used.
        self._constrained = False
        self._nit = 0

    def ask(self) -> Array:
        """Return the points to evaluate, (runs, population, n). They stay the same until `tell` is called."""
        if self._points is None:
            self._learn()
            self._points = self._method.propose(self._nit)
            if self._x0 is not None and self._nit == 0:
                self._points[0] = self._x0
        points = self._space.snap(self._points)
        return (points[:, 0] if self._space.single else points.transpose(1, 0, 2)).copy()

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Record the values of the asked points, (runs, population). NaN and either infinity rank last.

        `constraints` is (runs, population) or (runs, population, m), and a point is feasible if all of its
        constraints are at most 0. Feasible points beat the others, which rank by their total violation.
        """
        if self._points is None:
            raise ValueError("tell() has no points to learn from: call ask() before each tell()")
        told = checks.numbers("the values", values)
        if told.shape != self._shape:
            raise ValueError(f"the values have shape {told.shape}: give one for each point, as {self._shape}")
        excesses = None if constraints is None and not self._constrained else self._checked(constraints)
        self._lesson = self._points, score(told[None] if self._space.single else told, excesses)
        self._points = None
        self._nit += 1
        if self._nit != self._iterations:  # The last update is seldom needed, so it is deferred.
            self._learn()

    @property
    def x(self) -> Array:
        """The best point of each run, (runs, n). While `fun` is infinite it is only the middle of the box."""
        self._learn()
        return self._shown(self._space.snap(self._best.x))

    @property
    def fun(self) -> Any:
        """The value at `x`: (runs,), or a float. It is infinite until a run has seen a finite one."""
        self._learn()
        return self._shown(value_of(self._best.score))

    @property
    def violation(self) -> Any:
        """The total constraint violation at `x`, or 0 if it is feasible: (runs,), or a float."""
        self._learn()
        return self._shown(violation_of(self._best.score))

    @property
    def domain(self) -> Array:
        """The prominent domain of the next population, as (low, high) pairs: (runs, n, 2)."""
        self._learn()
        return self._shown(np.stack([self._space.cut(side) for side in self._method.domain()], axis=-1))

    @property
    def nit(self) -> int:
        """The number of populations told so far."""
        return self._nit

    @property
    def done(self) -> bool:
        """Whether all iterations are spent. You may continue, but the domain then shrinks no further."""
        return self._nit >= self._iterations

    def _learn(self) -> None:
        if self._lesson is not None:
            (points, scores), self._lesson = self._lesson, None
            self._method.learn(self._nit, points, scores, self._best.update(points, scores))

    def _shown(self, array: Array) -> Any:
        """Return a copy for the caller, without the axis of runs if there is only a single run."""
        if not self._space.single:
            return array.copy()
        return array.item() if array.ndim == 1 else array[0].copy()

    def _checked(self, constraints: ArrayLike | None) -> Array:
        if constraints is None or (self._nit and not self._constrained):
            raise ValueError(
                "constraints came with some populations only: give them to every tell(), or to none"
            )
        told = checks.numbers("the constraints", constraints)
        if self._shape not in (told.shape, told.shape[:-1]):
            raise ValueError(
                f"the constraints have shape {told.shape}: give one value or one row for each point, "
                f"as {self._shape} or ({', '.join(map(str, self._shape))}, m)"
            )
        self._constrained = True
        return told.reshape(self._space.runs, self._shape[-1], -1)
