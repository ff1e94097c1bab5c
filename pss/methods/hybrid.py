"""The hybrid method: an evolution strategy with PSS scouts or, in a short run, lbest with Lévy steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.method import Method, Setup
from pss.methods.scouts import Scouts
from pss.methods.strategy import Strategy
from pss.methods.variants import LbestLevy


@dataclass(frozen=True)
class Settings:
    least_iterations: int = 50  # With fewer, learning a shape costs more than it gains.
    least_population: int = 8  # With fewer, the ranks say too little about the shape.


SETTINGS = Settings()


def hybrid(setup: Setup, scouting: bool = True) -> Method:
    if setup.iterations < SETTINGS.least_iterations or setup.population < SETTINGS.least_population:
        return LbestLevy(setup)
    return Adaptive(setup, scouting)


class Adaptive:
    """The hybrid in a long run. Each iteration after the first goes to the strategy or to the scouts."""

    def __init__(self, setup: Setup, scouting: bool = True) -> None:
        self._setup, self._space, self._best = setup, setup.space, setup.best
        self._strategy, self._scouts, self._scouting = Strategy(setup), Scouts(setup), scouting
        self._started = False
        self._away: Mask | None = None  # The runs whose last points came from the scouts.

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Version 0.1 stored a bare descent, which becomes the strategy's first descent."""
        if "_strategy" in state:
            vars(self).update(state)
            return
        Adaptive.__init__(self, state["_setup"])
        self._started = state["_started"]
        old, new = vars(state["_descent"]), self._strategy.descent
        new.centre, new.step, new.axes = old["centre"], old["step"], old["_axes"]

    def propose(self, iteration: int) -> Array:
        setup, space = self._setup, self._space
        if not self._started:
            return space.from_unit(setup.sample(setup.rng, (setup.population, space.runs, space.n)))
        points = self._strategy.descent.propose()
        self._away = self._scouts.due() & (self._scouting and iteration not in self._strategy.restarts.finale)
        if self._away.any():
            points[self._away] = self._scouts.propose(np.flatnonzero(self._away))
        return space.from_unit(points.transpose(1, 0, 2))

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        if not self._started:
            self._start(points, scores)
        elif (away := self._away) is not None:  # It is None if version 0.1 proposed the points.
            with np.errstate(invalid="ignore", over="ignore"):  # Scores may be huge or infinite.
                if away.any():
                    self._scouts.learn(np.flatnonzero(away), scores[away], self._strategy.resolution[away])
                self._strategy.learn(iteration, scores, ~away, np.ravel(improved))

    def domain(self) -> tuple[Array, Array]:
        if not self._started:
            return self._space.low, self._space.high
        low, high = self._strategy.descent.domain()
        return self._space.from_unit(low), self._space.from_unit(high)

    def _start(self, points: Array, scores: Scores) -> None:
        """Start from the mean of the first population's best quarter, or close to an x0 that beat it."""
        order = scores.argsort(axis=1, kind="stable")
        mean = points[order[:, : len(points) // 4].T, self._best.rows].mean(axis=0)
        warm = self._setup.has_x0 & (order[:, 0] == 0) & np.isfinite(self._best.score)
        self._strategy.start(self._space.to_unit(np.where(warm[:, None], self._best.x, mean)), warm)
        self._started = True
