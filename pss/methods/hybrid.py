"""The hybrid: lbest and Lévy steps together, in the form that the number of iterations can pay for."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.descent import Descent
from pss.methods.method import Method, Setup
from pss.methods.restarts import Restarts
from pss.methods.scouts import Scouts
from pss.methods.variants import LbestLevy


@dataclass(frozen=True)
class Settings:
    """Steps are standard deviations, as shares of the width of the bounds."""

    least_iterations: int = 50  # with fewer, learning a shape costs more than it returns
    least_population: int = 8  # with fewer, too few points are left beside the scouts
    first_step: float = 0.25  # spans the bounds, to find the overall trend
    fresh_step: float = 0.15  # narrower, so that later descents end in other basins than the first
    polishing_step: float = 0.01  # stays in the basin of the best point


SETTINGS = Settings()


def hybrid(setup: Setup) -> Method:
    if setup.iterations < SETTINGS.least_iterations or setup.population < SETTINGS.least_population:
        return LbestLevy(setup)
    return Adaptive(setup)


class Adaptive:
    """Most points descend in an adaptive prominent domain, while a few scouts search the whole one."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._space, self._best = setup, setup.space, setup.best
        self._scouts = Scouts(setup)
        self._descent = Descent(setup.space.width > 0, setup.population - self._scouts.population, setup.rng)
        self._restarts = Restarts(setup)
        self._started = False

    def propose(self, iteration: int) -> Array:
        setup, space = self._setup, self._space
        if not self._started:
            return self._from_unit(setup.sample(setup.rng, (setup.population, space.runs, space.n)))
        descending = self._from_unit(self._descent.propose().transpose(1, 0, 2))
        points = np.concatenate([descending, self._scouts.propose(iteration)])
        return np.minimum(np.maximum(points, space.low, out=points), space.high, out=points)

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        if not self._started:
            self._start(points, scores)
            return
        scores = scores[:, : self._descent.population]
        order = scores.argsort(axis=1, kind="stable")
        self._descent.learn(order.argsort(axis=1))
        top, middle = (
            scores[self._best.rows, order[:, 0]],
            scores[self._best.rows, order[:, order.shape[1] // 2]],
        )
        ended = self._restarts.ended(iteration, top, middle, self._descent.step)
        if ended.any():
            polish = self._restarts.begin(iteration, ended)
            anywhere = self._setup.rng.random(self._best.x.shape)
            centre = np.where(polish[:, None], self._to_unit(self._best.x), anywhere)
            self._descent.start(ended, centre, np.where(polish, SETTINGS.polishing_step, SETTINGS.fresh_step))

    def domain(self) -> tuple[Array, Array]:
        if not self._started:
            return self._space.low, self._space.high
        low, high = self._descent.domain()
        return self._from_unit(low), self._from_unit(high)

    def _start(self, points: Array, scores: Scores) -> None:
        """From the mean of the first population's best quarter, or close around an x0 that beat them."""
        order = scores.argsort(axis=1, kind="stable")
        mean = points[order[:, : len(points) // 4].T, self._best.rows].mean(axis=0)
        warm = self._setup.has_x0 & (order[:, 0] == 0) & np.isfinite(self._best.score)
        centre = self._to_unit(np.where(warm[:, None], self._best.x, mean))
        self._descent.start(
            np.ones_like(warm), centre, np.where(warm, SETTINGS.polishing_step, SETTINGS.first_step)
        )
        self._started = True

    def _from_unit(self, points: Array) -> Array:
        return points * self._space.width + self._space.low

    def _to_unit(self, points: Array) -> Array:
        return (points - self._space.low) / np.where(self._space.width > 0, self._space.width, 1)
