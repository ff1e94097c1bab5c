"""The hybrid's evolution strategy: a series of descents, each of the kind that suits the landscape so far.

Among a few wide basins, hasty descents from random points visit as many as they can. On a rugged slope,
annealing descents from the best point slow down wherever the ranks are unclear, to average out the local
minima.
"""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores
from pss.methods.descent import Descent
from pss.methods.method import Setup
from pss.methods.restarts import Restarts
from pss.sampling import folded

FIRST, POLISHING, ANNEALING, HASTY = range(4)  # The kinds of descent.


@dataclass(frozen=True)
class Settings:
    """The thresholds. Steps are standard deviations over the bounds' width; `Descent` defines clarity."""

    first_step: float = 0.25  # This spans the bounds, to find the overall trend.
    polishing_step: float = 0.002  # This stays in the basin of the best point.
    annealing_steps: tuple[float, ...] = (0.15, 0.02)  # Each is used until it fails, and then the other.
    hasty_step: float = 0.07  # This is narrow, so that hasty descents end in many different basins.
    clear: float = 0.4  # Above this clarity the step shrinks faster. Rugged landscapes stay below it.
    # This replaces `clear` for a small population, where shrinking stalls on ridges.
    cautious_clear: float = 0.65
    # With the first number of descents in a run, that risk has to be taken. With the second, it can be
    # avoided.
    descents_for_caution: tuple[float, float] = (2, 4)
    hasty_clear: float = 0.1  # This replaces `clear` in a hasty descent, which should take the first basin.
    back: float = 0.02  # Below this step, a hasty descent near the best point is only finding it again.
    # The iterations of a descent at full pace: a base number, and a number per variable.
    duration: tuple[int, int] = (40, 8)
    cooling: float = 5.0  # An annealing step shrinks by at least e to this power over the iterations left.
    # Between these steps, clarity distinguishes wide basins from a rugged slope.
    diagnostic_steps: tuple[float, float] = (0.002, 0.04)
    rugged: float = 0.42  # Up to this mean clarity at those steps, descents anneal.
    smooth: float = 0.52  # From this mean clarity they are hasty. In between, the two kinds share the time.
    least_share: float = 0.05  # The other kind gets this share of the time, in case of a misjudgement.
    most_failures: int = (
        10  # After this many failed annealing descents, hasty ones get at least half of the time.
    )
    too_late: int = 20  # Within this many iterations of the end, only polishing descents start.
    head_start: int = 20  # Both kinds start with this many iterations counted, so the likelier goes first.


SETTINGS = Settings()


class Strategy:
    """Chooses and runs the descents. Points are in the unit cube, and all other arrays are (runs,)."""

    def __init__(self, setup: Setup) -> None:
        runs = setup.space.runs
        self._setup, self._best = setup, setup.best
        self.descent = Descent(setup.space.width > 0, setup.population, setup.rng)
        self.restarts = Restarts(setup)
        self.resolution = np.full(runs, np.inf)  # The spread of the last population that gave a best point.
        self._kind = np.full(runs, FIRST)
        self._duration = SETTINGS.duration[0] + SETTINGS.duration[1] * setup.space.n
        descents = setup.iterations / self._duration
        cautious = np.interp(descents, SETTINGS.descents_for_caution, [SETTINGS.cautious_clear, 1])
        self._usual_clear = np.interp(self.descent.ample, [0, 1], [cautious, SETTINGS.clear])
        self._clear, self._cooling = np.full(runs, self._usual_clear), np.zeros(runs)
        self._led = np.zeros(runs, dtype=bool)  # Whether this descent has given a best point.
        self._failures = np.zeros(runs, dtype=int)  # The number of annealing descents that gave none.
        self._spent = np.full((runs, 4), SETTINGS.head_start)  # The iterations spent on each kind.
        # The sum and count of clarities at the diagnostic steps.
        self._clarities, self._tellings = np.zeros((2, runs))

    def start(self, centre: Array, warm: Mask) -> None:
        """Start the first descent. In the runs that are `warm`, it only polishes `centre`."""
        self._kind[warm] = POLISHING
        step = np.where(warm, SETTINGS.polishing_step, SETTINGS.first_step)
        self.descent.start(np.ones_like(warm), centre, step, warm, SETTINGS.clear)

    def learn(self, iteration: int, scores: Scores, active: Mask, improved: Mask) -> None:
        """Record the scores (runs, population) of the descent's points, in the runs that are `active`."""
        descent, rows = self.descent, self._best.rows
        order = scores.argsort(axis=1, kind="stable")
        pace = self._pace(iteration, active)
        descent.learn(order.argsort(axis=1), pace, self._clear, self._cooling)

        top = scores[rows, order[:, 0]]
        spread = np.abs(scores[rows, order[:, order.shape[1] // 2]] - top)
        leading = active & improved
        self._led |= leading
        np.copyto(self.resolution, spread, where=leading)
        self._spent[rows, self._kind] += active
        telling = (SETTINGS.diagnostic_steps[0] < descent.step) & (
            descent.step < SETTINGS.diagnostic_steps[1]
        )
        if telling.any():
            telling &= active & ((self._kind == FIRST) | (self._kind == ANNEALING))
            self._clarities += telling * descent.last_clarity
            self._tellings += telling

        # This is always drawn, so that the runs stay independent.
        anywhere = self._setup.rng.random(descent.centre.shape)
        ended = self.restarts.ended(iteration, top, spread, descent.step, pace, self._back())
        if ended.any():
            self._restart(iteration, ended, anywhere)

    def _pace(self, iteration: int, active: Mask) -> Array:
        """Return each run's pace, which is 0 unless it is `active`.

        An annealing descent's pace is its clarity, but high enough for it to finish in time.
        """
        annealing = self._kind == ANNEALING
        if not annealing.any():
            return active.astype(float)
        slowest = self._duration / max(self._setup.iterations - iteration, self._duration)
        pace = np.maximum(self.descent.clarity, slowest)
        return np.where(active & annealing, pace, active)

    def _back(self) -> Mask:
        """Return which hasty descents have the best point within about a step of their centre."""
        back = (self._kind == HASTY) & (self.descent.step < SETTINGS.back)
        if back.any():
            offset = folded(self.descent.centre) - self._setup.space.to_unit(self._best.x)
            back &= np.vecdot(offset, offset) < 2 * offset.shape[1] * self.descent.step**2
        return back

    def _restart(self, iteration: int, ended: Mask, anywhere: Array) -> None:
        self.descent.keep_shape(ended & self._led)
        self._failures += ended & (self._kind == ANNEALING) & ~self._led
        self._led &= ~ended
        found, left = np.isfinite(self._best.score), self._setup.iterations - iteration
        polish = ended & found & (self.restarts.unpolished() | (0 < left <= SETTINGS.too_late))
        self.restarts.mark_polished(polish)
        self.restarts.begin(ended)
        other = np.where(self._due_hasty() | ~found, HASTY, ANNEALING)
        self._kind[ended] = np.where(polish, POLISHING, other)[ended]

        hasty, annealing = self._kind == HASTY, self._kind == ANNEALING
        self._clear = np.where(hasty, SETTINGS.hasty_clear, self._usual_clear)
        self._cooling[ended] = SETTINGS.cooling / max(left, SETTINGS.duration[0]) * annealing[ended]
        step = np.where(hasty, SETTINGS.hasty_step, SETTINGS.polishing_step)
        turn = self._failures % len(SETTINGS.annealing_steps)
        step = np.where(annealing, np.take(SETTINGS.annealing_steps, turn), step)
        centre = np.where(hasty[:, None], anywhere, self._setup.space.to_unit(self._best.x))
        self.descent.start(ended, centre, np.where(found, step, SETTINGS.first_step), ~hasty, SETTINGS.clear)

    def _due_hasty(self) -> Mask:
        """Return whether hasty descents have had less than their share of the time."""
        clarity = self._clarities / np.maximum(self._tellings, 1)
        least = SETTINGS.least_share
        share = np.interp(clarity, [SETTINGS.rugged, SETTINGS.smooth], [least, 1 - least])
        share[self._tellings == 0] = 0.5
        share = np.maximum(share, 1 - 1 / (1 + (self._failures / SETTINGS.most_failures) ** 2))
        return self._spent[:, HASTY] * (1 - share) < self._spent[:, ANNEALING] * share
