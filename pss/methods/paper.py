"""Algorithm 1 of the paper. The equation numbers are the paper's."""

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.method import Setup

_BLOCK = 16_384  # Drawing this many coordinates at once hides NumPy's call overhead and fits the cache.


class Paper:
    """Each coordinate falls in the prominent domain with probability alpha, else anywhere in its bounds."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.space, self.best = setup, setup.space, setup.best
        self.low, self.high, self.span = self.space.low, self.space.high, self.space.width
        self._drawn: list[tuple[Array, Array, Mask]] = []

    def propose(self, iteration: int) -> Array:
        if not self._drawn:
            self._draw(iteration)
        points, anywhere, strays = self._drawn.pop()
        if iteration == 0:
            return anywhere
        points *= self.span
        points += self.low  # eq. 7
        np.putmask(points, strays, anywhere)  # eq. 8
        return points

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        if improved is not False:
            self.move(self.best.x, self.half_width(iteration), improved)

    def domain(self) -> tuple[Array, Array]:
        return self.low, self.high

    def half_width(self, iteration: int) -> Array:
        """Return half the side of the prominent domain, per variable (eq. 6)."""
        return (1 - self.setup.alpha) * self.setup.remaining(iteration) / 2 * self.space.width

    def move(self, centre: Array, half_width: Array, moved: Mask | bool) -> None:
        """Set the prominent domain of the runs in `moved` (eq. 4 and 5)."""
        low = np.maximum(centre - half_width, self.space.low)
        high = np.minimum(centre + half_width, self.space.high)
        if moved is not True:
            low, high = np.where(moved, low, self.low), np.where(moved, high, self.high)
        self.low, self.high, self.span = low, high, high - low

    def _draw(self, iteration: int) -> None:
        """Draw the random numbers for the next few iterations. They do not depend on the prominent domain."""
        setup, space = self.setup, self.space
        ahead = min(_BLOCK // (setup.population * space.width.size), setup.iterations - iteration)
        u = setup.sample(setup.rng, (max(ahead, 1), setup.population, space.runs, space.n))
        strays = setup.rng.random(u.shape, dtype=np.float32) >= setup.alpha
        anywhere = u * space.width
        anywhere += space.low
        self._drawn = [(u[k], anywhere[k], strays[k]) for k in range(len(u))]
