"""The method `lbest-levy`: PSS whose prominent domain follows an elite, combined with Lévy flights."""

from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Mask, Scores, pick
from pss.methods.method import Setup
from pss.methods.paper import Paper
from pss.sampling import levy_steps


@dataclass(frozen=True)
class Settings:
    # The elite's size over (1 - alpha) x the evaluations per variable. A larger elite converges later.
    elite: float = 0.6
    least_elite: int = 8  # Fewer points would have no meaningful spread.
    most_elite: int = 2  # The largest elite, in populations.
    width: float = 1.8  # The domain's half width, in mean distances of the elite from its own mean.
    small_budget: float = (
        250  # With up to this many evaluations per variable, the domain is no wider than in eq. 6.
    )
    # Eq. 6 is also the least width, but it fades by one more power for each this many evaluations per
    # variable.
    fading: float = 40
    memory: float = 0.8  # The share of the trail, a moving average of the elite's mean, kept per iteration.
    ahead: float = 1.5  # The domain leads the elite's mean by this multiple of its offset from the trail.
    flyers: float = 0.45  # The share of the population that flies, to follow valleys oblique to the axes.
    leaders: float = 0.25  # Flights start from this best share of the elite.
    # The scale of a flight in gaps between two elite points, which keeps the elite from collapsing. It is 1
    # on a small budget.
    flight: float = 2.0
    hoppers: float = 0.15  # The share of the population that hops, to find better basins along one variable.
    hop: float = 0.03  # The scale of a hop, as a share of the bounds' width. An integer's is at least 1.
    flat: float = 1e-12  # An elite whose scores differ by less than this share has converged.
    # The iterations allowed without a better score: a base number, and a number per variable.
    patience: tuple[int, int] = (10, 8)


SETTINGS = Settings()


class EliteSampler(Paper):
    """Samples around an elite: the best points since the last restart, sorted. A stuck elite is dropped.

    Flyers take a Lévy step along the line between two of its points, and hoppers one along a variable. The
    other points are drawn as in Algorithm 1, with the box around the elite as their prominent domain.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        space, population = self.space, setup.population
        budget = population * setup.iterations / space.n
        self._widening, self._fading = max(budget / SETTINGS.small_budget, 1) ** 2, budget / SETTINGS.fading
        self._flight = min(max(budget / SETTINGS.small_budget, 1), SETTINGS.flight)
        size = SETTINGS.elite * (1 - setup.alpha) * budget
        self._size = round(min(max(size, SETTINGS.least_elite), SETTINGS.most_elite * population))
        self._flyers = round(SETTINGS.flyers * population)
        self._hoppers = round(SETTINGS.hoppers * population)
        self._patience = SETTINGS.patience[0] + SETTINGS.patience[1] * space.n
        self._hop = np.maximum(SETTINGS.hop * space.width, space.grain)
        self._elite = np.repeat(self.best.x[None], self._size, axis=0)
        self._scores: Scores = np.full((space.runs, self._size), np.inf)
        self._trail = self.best.x
        self._idle = np.zeros(space.runs, dtype=int)  # The iterations since the elite's best point changed.
        # Whether the next population is drawn from the whole space.
        self._starting = np.ones((space.runs, 1), dtype=bool)

    def propose(self, iteration: int) -> Array:
        points = super().propose(iteration)
        if iteration:
            moved = self.space.cut(np.concatenate([self._flights(), self._hops()]))
            np.copyto(points[: len(moved)], moved, where=~self._starting)
        return points

    def learn(self, iteration: int, points: Array, scores: Scores, improved: Mask | bool) -> None:
        rows = self.best.rows
        scores = np.concatenate([self._scores, scores], axis=1)
        hops = scores[:, self._size + self._flyers :][:, : self._hoppers]
        failed = ~(hops < self._scores[:, :1]) & ~self._starting
        hops[failed] = np.inf  # Near copies of the best point would crowd out the elite.
        order = scores.argsort(axis=1, kind="stable")[:, : self._size].T
        self._elite = pick(np.concatenate([self._elite, points]), order, rows)
        self._scores = scores[rows, order].T
        self._idle = np.where(order[0] == 0, self._idle + 1, 0)

        centre, half_width = self._box(iteration)
        stuck = self._stuck()
        self._scores[stuck], self._starting = np.inf, stuck[:, None]
        self.move(centre, np.where(self._starting, self.space.width, half_width), True)

    def _box(self, iteration: int) -> tuple[Array, Array]:
        """Return the centre and half width that suit the elite. A shorter run stays closer to eq. 6."""
        best, mean = self._elite[0], np.add.reduce(self._elite) / self._size
        self._trail = np.where(self._starting, mean, mean + SETTINGS.memory * (self._trail - mean))
        way = mean - self._trail
        wanted = SETTINGS.width / self._size * np.add.reduce(np.abs(self._elite - mean)) + np.abs(way)
        usual = self.half_width(iteration)
        least = self.setup.remaining(iteration) ** self._fading * usual
        half_width = np.minimum(np.maximum(wanted, least), self._widening * usual)
        # A box that is cut down stays near the best point.
        pull = half_width / (np.maximum(wanted, half_width) + 1e-300)
        return self.space.cut(best + pull * (mean + SETTINGS.ahead * way - best)), half_width

    def _flights(self) -> Array:
        rng, shape = self.setup.rng, (self._flyers, self.space.runs)
        ranks = self._size * rng.random((3, *shape))
        ranks[0] *= SETTINGS.leaders
        leader, one, other = pick(self._elite, ranks.astype(int), self.best.rows)
        return leader + self._flight * levy_steps(rng, (*shape, 1)) * (one - other)

    def _hops(self) -> Array:
        rng, rows = self.setup.rng, self.best.rows
        points = np.repeat(self._elite[:1], self._hoppers, axis=0)
        variable = rng.integers(self.space.n, size=points.shape[:2])
        steps = self._hop[rows, variable] * levy_steps(rng, variable.shape)
        points[np.arange(self._hoppers)[:, None], rows, variable] += steps
        return points

    def _stuck(self) -> Mask:
        top, middle = self._scores[:, 0], self._scores[:, self._size // 2]
        with np.errstate(invalid="ignore", over="ignore"):  # scores may be huge or infinite
            flat = np.abs(middle - top) <= SETTINGS.flat * np.abs(top)
        return flat | (self._idle > self._patience) | ~np.isfinite(top)
