"""pycma and SciPy's differential evolution, held to an exact number of evaluations."""

from collections.abc import Callable

import numpy as np

from pss.arrays import Array
from pss.benchmarks.problem import Problem


class Tally:
    """A batched objective that records values up to its budget. What a rival evaluates beyond is ignored."""

    def __init__(self, problem: Problem, evaluations: int) -> None:
        self.problem, self.left = problem, evaluations
        self._values: list[Array] = []

    def __call__(self, points: Array) -> Array:
        values = self.problem(points)
        self._values.append(values[: self.left].copy())
        self.left -= len(self._values[-1])
        return values

    def history(self) -> Array:
        """The best value after each evaluation."""
        return np.minimum.accumulate(np.concatenate(self._values))


def pycma(tally: Tally, rng: np.random.Generator) -> None:
    """CMA-ES at its defaults, restarted with twice the population whenever it stops (IPOP).

    It starts in the middle half of the bounds with a step of a quarter of their width, as its manual advises.
    """
    import cma

    low, high = tally.problem.bounds.T
    options = {
        "bounds": [low, high],
        "verbose": -9,
        "seed": np.nan,  # leaves NumPy's global generator alone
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
    """SciPy's default strategy on a batched population of 30, unpolished, and restarted if it collapses."""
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
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )


RIVALS: dict[str, Callable[[Tally, np.random.Generator], None]] = {
    "pycma": pycma,
    "DE": differential_evolution,
}
