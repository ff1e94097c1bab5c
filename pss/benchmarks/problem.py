"""A test problem with a known minimum."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from pss.arrays import Array, Function
from pss.checks import numbers


@dataclass(frozen=True, eq=False)
class Problem:
    """A test problem. Call it with points (..., n) to get their values (...)."""

    name: str
    function: Function
    bounds: Array  # (n, 2)
    minimum: float
    solution: Array  # (n,) One of the points where the minimum is reached.
    constraints: Function | None = None  # This maps (..., n) to (..., m). Feasible points give all <= 0.
    integers: bool = False

    def __call__(self, x: ArrayLike) -> Array:
        points = numbers("the points", x)
        if points.shape[-1:] != (self.n,):
            raise ValueError(f"{self.name} takes points of {self.n} variables, not of shape {points.shape}")
        return self.function(points)

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.bounds)
