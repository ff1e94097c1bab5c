"""When a descent of the hybrid is over, and whether the next one polishes the best point or starts afresh."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.method import Setup


@dataclass(frozen=True)
class Settings:
    """A population's spread is the distance from its best score to its median one."""

    flat: float = 1e-12  # a spread below this share of the score is close to rounding noise
    least_step: float = 1e-15  # of the width of the bounds: the precision of a float
    patience: int = 30  # iterations without a better score, plus two for each variable
    hopeless: float = 20.0  # spreads behind the best point; a descent seldom gains that much more
    grace: int = 5  # iterations before a descent can be called hopeless
    finale: float = 0.85  # of the iterations; the rest go to the best point, if it is still unpolished
    behind: float = 3.0  # spreads; a descent that is closer to the best point goes on into the finale
    same: float = 1e-9  # scores within this share of each other belong to one minimum


SETTINGS = Settings()


class Restarts:
    """All arrays are (runs,)."""

    def __init__(self, setup: Setup) -> None:
        runs = setup.space.runs
        self._best = setup.best
        self._patience = SETTINGS.patience + 2 * setup.space.n
        self._finale = int(SETTINGS.finale * setup.iterations)
        self._begun, self._improved = np.ones((2, runs), dtype=int)  # iterations, of the current descent
        self._polishing = np.zeros(runs, dtype=bool)
        self._record: Scores = np.full(runs, np.inf)  # the best score of the current descent
        self._polished: Scores = np.full(runs, np.inf)  # the last best score that a descent converged to

    def ended(self, iteration: int, top: Scores, middle: Scores, step: Array) -> Mask:
        """Which descents are over, given the best and the median score of their last population."""
        best = self._best.score
        self._improved[top < self._record] = iteration
        self._record = np.minimum(self._record, top)
        with np.errstate(
            invalid="ignore", over="ignore"
        ):  # infinite scores give NaN, which compares as False
            spread, gap = np.abs(middle - top), np.abs(top - best)
            converged = (spread <= SETTINGS.flat * np.abs(top)) | (step < SETTINGS.least_step)
            converged |= self._improved < iteration - self._patience
            hopeless = (gap > SETTINGS.hopeless * spread) & (best < self._record)
            hopeless &= self._begun < iteration - SETTINGS.grace
            if converged.any():
                self._polished = np.where(converged & self._is_best(self._record), best, self._polished)
            if iteration == self._finale:
                hopeless |= (gap > SETTINGS.behind * spread) & ~self._is_best(self._polished)
        return converged | hopeless | ~np.isfinite(top)

    def begin(self, iteration: int, ended: Mask) -> Mask:
        """Start the next descent in the runs `ended`, and say which of them polish the best point.

        Polishing takes turns with fresh starts, so that the scouts' small gains cannot use up the run.
        """
        polish = np.isfinite(self._best.score) & ~self._is_best(self._polished)
        polish &= ~self._polishing | (iteration >= self._finale)
        self._polishing[ended] = polish[ended]
        self._begun[ended] = self._improved[ended] = iteration
        self._record[ended] = np.inf
        return polish

    def _is_best(self, scores: Scores) -> Mask:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.abs(scores - self._best.score) <= SETTINGS.same * np.abs(self._best.score)
