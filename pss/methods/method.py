"""What every method is given, and what it must answer."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.best import Best
from pss.space import Space


class Setup(NamedTuple):
    space: Space
    best: Best  # kept up to date by the optimiser
    alpha: float
    population: int
    iterations: int
    rng: np.random.Generator
    sample: Callable[[np.random.Generator, tuple[int, ...]], Array]
    has_x0: bool  # if so, it is the first point of the first population

    def remaining(self, iteration: int) -> float:
        """The share of the iterations that is left. Past their end it stays as in the last one."""
        return max(self.iterations - iteration, 1) / self.iterations


class Method(Protocol):
    """Points are (population, runs, n), so that NumPy's inner loop covers all runs and variables at once."""

    def propose(self, iteration: int) -> Array:
        """A new array of points within the space. The first iteration is 0."""

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        """Prepare `iteration` from the last points, their scores (runs, population) and what `Best` said."""

    def domain(self) -> tuple[Array, Array]:
        """The lower and upper corner of the prominent domain, each (runs, n)."""
