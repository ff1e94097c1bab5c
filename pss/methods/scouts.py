"""Copies of the best point with one coordinate changed, so that no gain is masked by a loss in another."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array
from pss.methods.method import Setup
from pss.sampling import levy_steps

GOLDEN = (5**0.5 - 1) / 2  # its multiples, modulo 1, leave no wide gap at any time


@dataclass(frozen=True)
class Settings:
    most_sweepers: float = 0.3  # of the population; below this cap they are 2 (1 - alpha) of it
    flyers: float = 0.07  # of the population; they slow the descent, and help where it is blind, as on steps
    flight: float = (
        0.01  # of the width of the bounds at first, shrinking to nothing; an integer's stays 1 or more
    )


SETTINGS = Settings()


class Scouts:
    """Sweepers take the variables in turn through their whole range, and flyers take a Lévy step in one."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sweepers = max(1, round(min(2 * (1 - setup.alpha), SETTINGS.most_sweepers) * setup.population))
        self._flyers = round(SETTINGS.flyers * setup.population)
        self.population = self._sweepers + self._flyers
        self._phases = setup.rng.random(setup.space.low.shape)

    def propose(self, iteration: int) -> Array:
        """(population, runs, n) points, which may leave the bounds."""
        space, best, rng = self._setup.space, self._setup.best, self._setup.rng
        points = np.repeat(best.x[None], self.population, axis=0)

        sweepers = np.arange(self._sweepers)
        visit, variable = np.divmod(iteration * self._sweepers + sweepers, space.n)
        u = (self._phases[:, variable] + visit * GOLDEN) % 1
        points[sweepers, :, variable] = (space.low[:, variable] + u * space.width[:, variable]).T

        flyers = np.arange(self._sweepers, self.population)[:, None]
        variable = rng.integers(space.n, size=(self._flyers, space.runs))
        lengths = np.maximum(SETTINGS.flight * self._setup.remaining(iteration) * space.width, space.grain)
        points[flyers, best.rows, variable] += lengths[best.rows, variable] * levy_steps(rng, variable.shape)
        return points
