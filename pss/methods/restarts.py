"""The rules that end a descent of the hybrid method."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.method import Setup


@dataclass(frozen=True)
class Settings:
    """The thresholds. A population's spread is the distance from its best score to its median score."""

    flat: float = 1e-12  # A spread below this share of the score is close to rounding noise.
    least_step: float = 1e-15  # The precision of a float, as a share of the bounds' width.
    fine: float = 1e-3  # A descent that stalls at a longer step than this has not polished its point.
    patience: int = 30  # The iterations allowed without a better score, plus two for each variable.
    hopeless: float = 5.0  # A descent this many spreads behind the best point seldom catches up.
    grace: int = 3  # No descent is abandoned as hopeless within this many iterations.
    finale: float = 0.88  # After this share of the iterations, the rest polish the best point if it needs it.
    behind: float = 3.0  # A descent within this many spreads of the best point continues into the finale.
    same: float = 1e-9  # Scores within this share of each other belong to the same minimum.


SETTINGS = Settings()


class Restarts:
    """Decides when descents end. All arrays are (runs,). Infinite scores give NaN, which compares false."""

    def __init__(self, setup: Setup) -> None:
        runs = setup.space.runs
        self._best = setup.best
        self._patience = SETTINGS.patience + 2 * setup.space.n
        self.finale = range(int(SETTINGS.finale * setup.iterations), setup.iterations)
        # The iterations of this descent, in all and since its record.
        self._age, self._idle = np.zeros((2, runs))
        self._record: Scores = np.full(runs, np.inf)  # The best score of this descent.
        self._polished: Scores = np.full(runs, np.inf)  # The last best score that needs no more polishing.

    def ended(self, iteration: int, top: Scores, spread: Array, step: Array, pace: Array, back: Mask) -> Mask:
        """Return which descents are over, given the best score and the spread of their last population.

        Runs with a `pace` of 0 did not sample that population. `back` flags those that have returned to the
        best point.
        """
        best, active = self._best.score, pace > 0
        gained = active & (top < self._record)
        self._record = np.where(gained, top, self._record)
        self._age += active
        self._idle = np.where(gained, 0, self._idle + np.sqrt(pace))
        converged = (spread <= SETTINGS.flat * np.abs(top)) | (step < SETTINGS.least_step)
        converged = active & (converged | (self._idle > self._patience) | ~np.isfinite(top))
        if converged.any():
            self.mark_polished(converged & (step < SETTINGS.fine) & self._is_best(self._record))

        gap = np.abs(top - best)
        hopeless = (gap > SETTINGS.hopeless * spread) & (self._age > SETTINGS.grace)
        if back.any():
            hopeless |= back & ~self.unpolished()
        if iteration in self.finale:
            hopeless |= (gap > SETTINGS.behind * spread) & self.unpolished()
        return converged | (active & hopeless & (best < self._record))

    def unpolished(self) -> Mask:
        """Return whether no descent has yet converged to the best point, or set out to polish it."""
        return np.isfinite(self._best.score) & ~self._is_best(self._polished)

    def mark_polished(self, which: Mask) -> None:
        self._polished = np.where(which, self._best.score, self._polished)

    def begin(self, which: Mask) -> None:
        self._age[which] = self._idle[which] = 0
        self._record[which] = np.inf

    def _is_best(self, scores: Scores) -> Mask:
        return np.abs(scores - self._best.score) <= SETTINGS.same * np.abs(self._best.score)
