"""The PSS part of the hybrid: scouts, which are copies of the best point with one coordinate redrawn.

With one change in a point, no gain is masked by a loss elsewhere. The gains of a population are then merged.
"""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Index, Mask, Scores
from pss.methods.method import Setup
from pss.sampling import folded

GOLDEN = (5**0.5 - 1) / 2  # Its multiples, modulo 1, are evenly spread however many are taken.


@dataclass(frozen=True)
class Settings:
    most_share: float = 0.3  # Scouts get 2 (1 - alpha) of the iterations, up to this share, plus rewards.
    sweep_every: int = 4  # One in this many visits to a variable draws from its whole range. The others jump.
    jumps: tuple[float, float] = (0.003, 0.3)  # The log-uniform range of a jump, as shares of the bounds.
    reward: int = 80  # The extra visits to each variable for a gain that the descent could not have found.
    most_reward: int = 200  # About this many visits find the last better basin along a rugged variable.


SETTINGS = Settings()


class Scouts:
    """The scouts of all runs. They take a whole iteration once they have earned the credit for it.

    Points are in the unit cube.
    """

    def __init__(self, setup: Setup) -> None:
        space = setup.space
        self._space, self._best, self._visitors = space, setup.best, setup.population - 1
        self._share = min(2 * (1 - setup.alpha), SETTINGS.most_share)
        self._grain = space.grain / np.where(space.width > 0, space.width, 1)
        self._phases = setup.rng.random(space.low.shape)
        self._credit = np.zeros(space.runs)  # The iterations earned.
        self._visits = np.zeros(space.runs, dtype=int)  # The visits to all variables together.
        self._merged = np.zeros(space.low.shape)  # The last base point with all the changes that improved it.
        # The best score at that time, if the scouts found it.
        self._merged_at: Scores = np.full(space.runs, np.nan)
        self._variables: Index = np.empty((0, self._visitors), dtype=int)
        self._values = np.empty((0, self._visitors))
        self._to_beat: Scores = np.empty(0)

    def due(self) -> Mask:
        """Return which runs should scout in this iteration. Call this once per iteration."""
        self._credit += self._share
        return (self._credit >= 1) & np.isfinite(self._best.score)

    def propose(self, runs: Index) -> Array:
        """Return (len(runs), population, n) points. The first is the base, from which the others differ."""
        self._to_beat = self._best.score[runs]
        current = self._merged_at[runs] == self._to_beat
        base = np.where(current[:, None], self._merged[runs], self._space.to_unit(self._best.x)[runs])
        self._merged[runs] = base

        rows, visitors = np.arange(len(runs))[:, None], np.arange(self._visitors)
        visit, variable = np.divmod(self._visits[runs, None] + visitors, self._space.n)
        sweeps, jumps_since = np.divmod(visit, SETTINGS.sweep_every)
        draws = np.where(jumps_since, visit - sweeps, sweeps)  # The number of earlier draws of this kind.
        u = (self._phases[runs[:, None], variable] + draws * GOLDEN) % 1
        shortest, longest = SETTINGS.jumps
        length = shortest * (longest / shortest) ** np.abs(2 * u - 1)
        jump = np.copysign(np.maximum(length, self._grain[runs[:, None], variable]), u - 0.5)
        self._variables = variable
        self._values = np.where(jumps_since, folded(base[rows, variable] + jump), u)

        points = np.repeat(base[:, None], 1 + self._visitors, axis=1)
        points[rows, 1 + visitors, variable] = self._values
        return points

    def learn(self, runs: Index, scores: Scores, resolution: Array) -> None:
        """Record the scores of the proposed points. A gain above the run's `resolution` earns more visits."""
        for row, run in enumerate(runs):
            better = np.flatnonzero(scores[row, 1:] < scores[row, 0])
            for visitor in better[np.argsort(scores[row, 1:][better])[::-1]]:  # The best change is made last.
                self._merged[run, self._variables[row, visitor]] = self._values[row, visitor]
        best = self._best.score[runs]
        self._merged_at = self._merged_at.astype(best.dtype, copy=False)
        self._merged_at[runs] = np.where(scores.min(axis=1) <= best, best, np.nan)

        self._visits[runs] += self._visitors
        per_visit = self._space.n / self._visitors
        reward = SETTINGS.reward * per_visit * (np.abs(self._to_beat - best) > resolution)
        self._credit[runs] = np.minimum(self._credit[runs] - 1 + reward, SETTINGS.most_reward * per_visit)
