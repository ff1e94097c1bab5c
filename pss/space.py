"""The bounds of each run, validated on construction."""

import numpy as np
from numpy.typing import ArrayLike

from pss.arrays import Array, Mask
from pss.checks import numbers

_LARGEST = 1e300  # This leaves room for the width of the bounds, and for steps beyond them.


class Space:
    """The search space of each run. `low`, `high` and `width` are (runs, n).

    An integer variable is sampled as a real one, half a unit beyond its first and last value, and then
    rounded, so that all of its values are equally likely.
    """

    def __init__(self, bounds: ArrayLike, runs: int | None, integers: ArrayLike | None) -> None:
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # This is a scipy.optimize.Bounds.
            bounds = np.stack([bounds.lb, bounds.ub], axis=-1)
        box = numbers("bounds", bounds)
        if box.ndim not in (2, 3) or box.shape[-1] != 2 or not box.size:
            raise ValueError(
                f"bounds has shape {box.shape}: give a (low, high) pair for each variable, "
                "as (n, 2) or (runs, n, 2)"
            )
        if box.ndim == 3 and runs not in (None, len(box)):
            raise ValueError(f"bounds has boxes for {len(box)} runs, but runs is {runs}: leave runs out")
        self.single = runs is None and box.ndim == 2
        self.runs: int = runs or (len(box) if box.ndim == 3 else 1)
        self.n: int = box.shape[-2]
        self.low, self.high = np.empty((2, self.runs, self.n))
        self.low[:], self.high[:] = box[..., 0], box[..., 1]
        self._first, self._last = self.low, self.high  # The extreme values that each variable may take.
        if not np.abs(box).max() <= _LARGEST:
            self._refuse(~(np.maximum(abs(self.low), abs(self.high)) <= _LARGEST), "give finite numbers")
        self.width = self.high - self.low
        if self.width.min() < 0:
            self._refuse(self.width < 0, "low must not exceed high, so swap them")
        self.grain: Array | float = 0.0  # The smallest change of each variable, which is 1 for an integer.
        self._integers: Mask | None = None
        if integers is not None:
            self._widen(np.asarray(integers))

    def snap(self, points: Array) -> Array:
        """Round the integer variables of points (..., runs, n)."""
        if self._integers is None:
            return points
        return np.where(self._integers, self.cut(np.rint(points)) + 0.0, points)  # Adding 0 turns -0 into 0.

    def cut(self, points: Array) -> Array:
        """Clip points to the values that the variables may take."""
        return np.minimum(np.maximum(points, self._first), self._last)

    def to_unit(self, points: Array) -> Array:
        """Map points (..., runs, n) from the bounds to the unit cube."""
        return (points - self.low) / np.where(self.width > 0, self.width, 1)

    def from_unit(self, shares: Array) -> Array:
        """Map points (..., runs, n) from the unit cube to the bounds, clipping any that fall outside."""
        return np.minimum(np.maximum(shares * self.width + self.low, self.low), self.high)

    def start(self, x0: ArrayLike) -> Array:
        """Validate a starting point, (n,) or (runs, n), and return a copy."""
        start = numbers("x0", x0)
        if start.shape not in ((self.n,), (self.runs, self.n)):
            wanted = f"({self.n},)" if self.single else f"({self.n},) or ({self.runs}, {self.n})"
            raise ValueError(f"x0 has shape {start.shape}: give one value for each variable, as {wanted}")
        inside = (self._first <= start) & (start <= self._last)
        if not inside.all():
            self._refuse(~inside, "x0 must lie within them")
        return start.copy()

    def _widen(self, integers: Mask) -> None:
        if integers.dtype != bool or integers.shape not in ((), (self.n,)):
            raise ValueError(
                f"integers must be True, False, or a list of {self.n} such, one for each variable"
            )
        self._integers, self.grain = integers, integers.astype(float)
        first = np.where(integers, np.ceil(self.low), self.low)
        last = np.where(integers, np.floor(self.high), self.high)
        if (first > last).any():
            self._refuse(first > last, "they hold no integer, so widen them")
        self._first, self._last = first, last
        self.low, self.high = first - integers / 2, last + integers / 2
        self.width = self.high - self.low

    def _refuse(self, wrong: Mask, advice: str) -> None:
        run, variable = np.argwhere(wrong)[0]
        place = f"variable {variable}" + ("" if self.single else f" of run {run}")
        pair = f"({self._first[run, variable]:g}, {self._last[run, variable]:g})"
        raise ValueError(f"the bounds of {place} are {pair}: {advice}")
