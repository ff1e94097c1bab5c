"""Other libraries' optimisers, held to an exact number of evaluations."""

import math
from collections.abc import Callable

import numpy as np

from pss.arrays import Array
from pss.benchmarks.problem import Problem


class Tally:
    """A batched objective that records values until its budget is spent or an error of `goal` is reached.

    Points beyond the budget are not evaluated, and get the worst value so far.
    """

    def __init__(self, problem: Problem, evaluations: int, goal: float = -math.inf) -> None:
        self.problem, self.left, self._goal = problem, evaluations, goal
        self._values: list[Array] = []

    def __call__(self, points: Array) -> Array:
        values = np.empty(0)
        if self.left:
            values = self.problem(points[: self.left])
            self._values.append(values.copy())
            self.left = 0 if values.min() - self.problem.minimum <= self._goal else self.left - len(values)
        if skipped := len(points) - len(values):
            return np.pad(values, (0, skipped), constant_values=np.concatenate(self._values).max())
        return values

    def history(self) -> Array:
        """Return the best value after each evaluation."""
        return np.minimum.accumulate(np.concatenate(self._values))


Contender = Callable[[Tally, np.random.Generator], None]


def pycma(tally: Tally, rng: np.random.Generator) -> None:
    """Run CMA-ES at its defaults, restarting with twice the population whenever it stops (IPOP).

    It starts in the middle half of the bounds with a step of a quarter of their width, as its manual advises.
    """
    import cma

    low, high = tally.problem.bounds.T
    options = {
        "bounds": [low, high],
        "verbose": -9,
        "seed": np.nan,  # This leaves NumPy's global generator alone.
        "randn": lambda *shape: rng.standard_normal(shape),
    }
    while tally.left:
        start = low + (high - low) * rng.uniform(0.25, 0.75, len(low))
        search = cma.CMAEvolutionStrategy(start, (high - low).max() / 4, options)
        while tally.left and not search.stop():
            points = search.ask()
            search.tell(points, tally(np.array(points)).tolist())
        options["popsize"] = 2 * search.popsize


def differential_evolution(tally: Tally, rng: np.random.Generator) -> None:
    """Run SciPy's default strategy on a batch of 30, without polishing, and restart if it collapses."""
    from scipy.optimize import differential_evolution as evolve
    from scipy.stats.qmc import LatinHypercube

    low, high = tally.problem.bounds.T
    while tally.left:
        evolve(
            lambda columns: tally(columns.T),
            tally.problem.bounds,
            init=low + (high - low) * LatinHypercube(len(low), rng=rng).random(30),
            maxiter=(tally.left - 1) // 30,
            tol=0,
            callback=lambda intermediate_result: not tally.left,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )


def minion(name: str, tally: Tally, rng: np.random.Generator) -> None:
    """Run one of minionpy's optimisers at its defaults, restarting on the remaining budget if it stops."""
    import minionpy

    while tally.left:
        getattr(minionpy, name)(
            lambda points: tally(np.array(points)).tolist(),
            [tuple(pair) for pair in tally.problem.bounds.tolist()],
            maxevals=tally.left,
            callback=lambda result: not tally.left,
            seed=int(rng.integers(2**31)),
        ).optimize()


RIVALS: dict[str, Contender] = {"pycma": pycma, "DE": differential_evolution}
