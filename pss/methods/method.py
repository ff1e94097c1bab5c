"""The interface between the optimiser and its methods."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.best import Best
from pss.space import Space


class Setup(NamedTuple):
    space: Space
    best: Best  # The optimiser keeps this up to date.
    alpha: float
    population: int
    iterations: int
    rng: np.random.Generator
    sample: Callable[[np.random.Generator, tuple[int, ...]], Array]
    has_x0: bool  # If true, x0 is the first point of the first population.

    def remaining(self, iteration: int) -> float:
        """Return the share of the iterations that is left. After the last one, it no longer changes."""
        return max(self.iterations - iteration, 1) / self.iterations


class Method(Protocol):
    """A rule for proposing populations.

    Points are (population, runs, n), so that NumPy's inner loop covers all runs and variables at once.
    """

    def propose(self, iteration: int) -> Array:
        """Return a new array of points within the space. The first iteration is 0."""

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        """Prepare for `iteration` from the last points, their scores (runs, population) and `Best.update`."""

    def domain(self) -> tuple[Array, Array]:
        """Return the lower and upper corner of the prominent domain, each (runs, n)."""
