"""Searches for the best load of one container, with PSS over the weights of the greedy pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.blocks.loading import Catalogue, Load, Rules, advance, rate
from packing.geometry.blocks.spaces import STAGE
from packing.search.blocks.room import Room
from packing.search.blocks.units import Unit
from packing.stopping import Stop
from pss import Optimiser

WEIGHTS = 61  # Units and shapes of block share this many weights. A prime spreads them evenly.
SPREADS = (0.2, 0.4, 0.4, 1.2)  # Each PSS run draws the natural logarithm of its largest weight from these.
POPULATION = 64
LEVELS = 12  # The best load's blocks are fixed in about this many batches.
BATCH = 5e6  # The work between two looks at the clock, in blocks times units.
NEUTRAL = np.ones(WEIGHTS)


@dataclass
class Budget:
    """The greedy passes that a search may still make."""

    stop: Stop
    evaluations: float

    def is_spent(self) -> bool:
        return self.evaluations <= 0 or self.stop()


@dataclass(frozen=True)
class Loading:
    """The blocks in one container."""

    units: Sequence[Unit]
    catalogue: Catalogue
    blocks: Floats  # (n, 7) As in `Load`.
    loaded: Ints  # (p,) The copies of each part that the blocks hold.

    @property
    def corner(self) -> Floats:
        """The (3,) highest coordinates that any block reaches."""
        which = self.blocks[:, 0].astype(int)
        gaps = self.catalogue.clearances[which, None]
        highs = self.blocks[:, 4:] + self.blocks[:, 1:4] * (self.catalogue.sizes[which] + gaps) - gaps
        return np.asarray(highs.max(axis=0, initial=-np.inf))

    def copies(self) -> Iterator[tuple[int, Floats]]:
        """Yield the index of each copy's part and its matrix, in an order in which they can be lowered in."""
        origins, which = [np.empty((0, 3))], []
        for block in self.blocks:
            index, grid = int(block[0]), block[1:4].astype(int)
            pitch = self.catalogue.sizes[index] + self.catalogue.clearances[index]
            origins.append(block[4:] + np.indices(grid).reshape(3, -1).T * pitch)
            which += [index] * len(origins[-1])
        corners = np.concatenate(origins)
        for k in np.lexsort(corners.T).tolist():
            unit = self.units[which[k]]
            matrices = unit.matrices.copy()
            matrices[:, :3, 3] += corners[k]
            yield from zip(unit.parts, matrices, strict=True)


Plan = dict[int, Loading]  # The loads by the numbers of their containers.


def rising_lids(bounds: Floats, least: float) -> Iterator[float]:
    """Yield heights from `least` up to the top of the (2, 3) bounds, in ever longer steps."""
    lid, step = least, (least - bounds[0, 2]) / 20
    while lid < bounds[1, 2]:
        yield float(lid)
        lid, step = lid + step, 1.3 * step
    yield float(bounds[1, 2])


@dataclass(frozen=True)
class Loader:
    """Loads containers from one catalogue of units."""

    units: Sequence[Unit]
    catalogue: Catalogue
    room: Room
    rng: np.random.Generator
    budget: Budget

    def _load(self, rows: Floats, counts: Ints) -> Load:
        copies = int(counts.sum())
        spaces = self.room.spaces(rows, 200 + 20 * copies + len(rows))
        live = np.empty(len(self.units), dtype=np.int64)
        return Load(spaces, counts.copy(), np.empty((copies, 7)), np.zeros(1, np.int64), live, np.empty(12))

    def _loading(self, load: Load, counts: Ints) -> Loading:
        return Loading(self.units, self.catalogue, load.blocks[: load.used[0]].copy(), counts - load.left)

    def rising(self, rows: Floats, counts: Ints, rules: Rules, lids: Iterator[float]) -> Loading:
        """Load greedily under one lid after another, until every copy is in."""
        load = self._load(rows, counts)
        for lid in lids:
            advance(self.catalogue, rules._replace(lid=lid), load, NEUTRAL, len(load.blocks))
            if not load.left.any():
                break
            load.spaces.rows[: load.spaces.used[0], STAGE] = 0
        return self._loading(load, counts)

    def best(self, rows: Floats, counts: Ints, rules: Rules, effort: int) -> Loading:
        """Return the most valuable load found with about `effort` passes at each of a dozen levels.

        After each level the first blocks of the best load are fixed, and PSS searches the rest afresh.
        """
        load, trial = self._load(rows, counts), self._load(rows, counts)
        best: Floats = np.zeros(WEIGHTS)
        least = np.zeros(1)
        if effort:
            rate(self.catalogue, rules, load, trial, NEUTRAL[None], least)
            self.budget.evaluations -= 1
        steps = max(1, int(trial.used[0]))
        chunk = max(1, int(BATCH / (steps * (len(self.units) + 10 * steps))))
        while effort and least[0] > 0 and not self.budget.is_spent():
            best, least[0] = self._search(rules, load, trial, best, least[0], effort, chunk)
            before = load.used[0]
            advance(self.catalogue, rules, load, np.exp(best), 1 + max(before // 6, steps // (4 * LEVELS)))
            if load.used[0] == before:
                break
        advance(self.catalogue, rules, load, np.exp(best), len(load.blocks))
        return self._loading(load, counts)

    def _search(
        self, rules: Rules, load: Load, trial: Load, best: Floats, least: float, effort: int, chunk: int
    ) -> tuple[Floats, float]:
        """Return the log-weights that complete a load best, and the value that they leave out."""
        population = min(max(effort, 2), POPULATION)
        bounds = np.tile([-1.0, 1.0], (WEIGHTS, 1)) * self.rng.choice(SPREADS)
        optimiser = Optimiser(
            bounds,
            "lbest-levy",
            population=population,
            iterations=max(1, effort // population),
            seed=self.rng,
        )
        while not optimiser.done:
            points, lost = optimiser.ask(), np.full(population, np.inf)
            for start in range(0, population, chunk):
                if self.budget.is_spent():
                    break
                weights = np.exp(points[start : start + chunk])
                rate(self.catalogue, rules, load, trial, weights, lost[start : start + chunk])
                self.budget.evaluations -= len(weights)
            if lost.min() < least:
                best, least = points[lost.argmin()], float(lost.min())
            if least == 0 or self.budget.is_spent():
                break
            optimiser.tell(lost)
        return best, least
