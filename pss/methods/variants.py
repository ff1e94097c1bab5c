"""The variants of the paper's section 6. They update the domain in every iteration, so stalls recover."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores, pick
from pss.methods.method import Setup
from pss.methods.paper import Paper
from pss.sampling import levy_steps


@dataclass(frozen=True)
class Settings:
    flight_share: float = 0.25  # More flights converge faster, but leave less of the population to explore.
    pull: float = 0.7  # The centre moves this far towards the mean of the best few, to average out luck.
    spread: float = 0.5  # This share of their mean distance from the best point is added to the half width.
    reach: float = 4.0  # A coordinate more than this many half widths away lies in another basin.
    widening: float = 1.25  # Lbest starts this much wider than eq. 6, because it ends narrower.


SETTINGS = Settings()


class Levy(Paper):
    """Some points take a heavy-tailed step from the best one, scaled to the prominent domain."""

    def propose(self, iteration: int) -> Array:
        points = super().propose(iteration)
        if iteration:
            flights = points[: max(1, round(SETTINGS.flight_share * len(points)))]
            steps = levy_steps(self.setup.rng, flights.shape)
            steps *= self.span * (self.setup.remaining(iteration) / 2)
            steps += self.best.x
            np.minimum(np.maximum(steps, self.space.low, out=steps), self.space.high, out=flights)
        return points

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        self.move(self.best.x, self.half_width(iteration), self.best.found())


class Lbest(Paper):
    """The best few points so far, (1 - alpha) x population and at least two, set the prominent domain."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._few = max(2, round((1 - setup.alpha) * setup.population))
        self._elite: tuple[Array, Scores] | None = None  # Its points (few, runs, n) and scores (runs, few).
        self._is_finite = False  # Whether all the elite's scores are finite. They then stay so.

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        if self._elite is not None:
            points = np.concatenate([self._elite[0], points])
            scores = np.concatenate([self._elite[1], scores], axis=1)
        order, rows = scores.argsort(axis=1, kind="stable")[:, : self._few].T, self.best.rows
        points, scores = pick(points, order, rows), scores[rows, order]
        self._elite = points, scores.T

        least = SETTINGS.widening * self.setup.remaining(iteration) ** 0.5 * self.half_width(iteration)
        offsets = points[1:] - self.best.x  # The first is the best point itself.
        near = np.abs(offsets) <= SETTINGS.reach * np.maximum(least, self.span / 2)
        if not self._is_finite:
            finite = np.isfinite(scores[1:])
            self._is_finite = np.count_nonzero(finite) == finite.size
            near &= self._is_finite or finite[..., None]
        offsets *= near
        centre = self.best.x + SETTINGS.pull / self._few * np.add.reduce(offsets)
        spread = SETTINGS.spread / self._few * np.add.reduce(np.abs(offsets))
        self.move(centre, least + spread, self.best.found())


class LbestLevy(Lbest, Levy):
    """The prominent domain of `Lbest` with the steps of `Levy`. A short run of `hybrid` uses this."""
