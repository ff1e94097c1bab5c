"""Block layouts for the goal box: try floors that whole numbers of units span, and load each low."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.goal import FULL
from packing.search.blocks.loader import Loader, Plan, rising_lids
from packing.search.blocks.stock import Stock

FLOORS = 8  # The floors that are tried in a round.
FEW_UNITS = 100  # With more, the quick layout tries a single floor.


@dataclass
class BoxSearch:
    """The search for the smallest box. It remembers the best plan so far."""

    stock: Stock
    best: Plan = field(default_factory=dict)

    def quick(self, loader: Loader) -> Plan:
        """Return the best greedy plan on a few floors that are near a cube's. Of equals, the most compact."""
        stock = self.stock
        flattest = np.array(
            list({u.parts: u.size for u in reversed(stock.units) if len(u.parts) == 1}.values())
        )
        gap = stock.clearances.max()
        pitch = flattest[flattest.prod(axis=1).argmax(), :2] + gap
        widths, depths = (
            sorted({np.ceil(n - 1e-6), max(1, np.floor(n + 1e-6)), 1})[::-1] for n in self._side / pitch
        )
        grids = list(itertools.product(widths, depths))[: None if len(stock.units) <= FEW_UNITS else 1]
        floors = [np.maximum(flattest[:, :2].max(axis=0), pitch * grid - gap) for grid in grids]
        plans = [self._greedy(self._on(loader, floor), floor) for floor in floors]
        return min(plans, key=lambda p: (-p[0].loaded.sum(), np.float32(self._volume(p)), p[0].corner.sum()))

    def round(self, loader: Loader, effort: int) -> Iterator[Plan]:
        """Yield plans in smaller boxes than the best."""
        stock, counts = self.stock, self._counts
        for floor in self._floors(loader):
            on_floor, margin = self._on(loader, floor), stock.problem.wall_clearance
            least = stock.least_top(0, counts, (floor + stock.problem.clearances[0]).prod())
            if not loader.budget.is_spent():
                yield self._greedy(on_floor, floor)
            while not loader.budget.is_spent():
                lid = (1 - 1e-5) * self._volume(self.best) / (floor + 2 * margin).prod() - margin
                if lid < least:
                    break
                loading = on_floor.best(on_floor.room.empty, counts, stock.rules(lid), effort)
                if (loading.loaded < counts).any():
                    break
                before = self.best
                yield {0: loading}
                if self.best is before:
                    break

    def is_done(self) -> bool:
        """Return whether the boxes fill the best plan's box."""
        size = self.best[0].corner - self.stock.problem.wall_clearance + self.stock.problem.clearances[0]
        return self.stock.least_room(self.best[0].loaded) >= FULL * size.prod()

    @property
    def _counts(self) -> Ints:
        stock = self.stock
        if stock.admits(stock.counts, Counter()):
            return stock.counts
        return stock.admitted(0, [stock.counts], np.argsort(-stock.volumes))

    @property
    def _side(self) -> float:
        return float(np.cbrt(self.stock.counts @ self.stock.boxes))

    def _volume(self, plan: Plan) -> float:
        return float((plan[0].corner + self.stock.problem.wall_clearance).prod())

    def _on(self, loader: Loader, floor: Floats) -> Loader:
        high = [*(floor + 2 * self.stock.problem.wall_clearance), np.inf]
        return replace(loader, room=self.stock.room_within(np.array([np.zeros(3), high])))

    def _greedy(self, loader: Loader, floor: Floats) -> Plan:
        stock = self.stock
        least = stock.least_top(0, stock.counts, (floor + stock.problem.clearances[0]).prod())
        lids = rising_lids(loader.room.bounds, least)
        return {0: loader.rising(loader.room.empty, self._counts, stock.rules(least), lids)}

    def _floors(self, loader: Loader) -> Iterator[Floats]:
        """Yield the floors of the best unit and of the best plan, and then random sums of units' sizes."""
        catalogue, rng = loader.catalogue, loader.rng
        yield catalogue.sizes[catalogue.merits.argmax(), :2]
        yield self.best[0].corner[:2] - self.stock.problem.wall_clearance
        chances, gap = catalogue.merits / catalogue.merits.sum(), self.stock.clearances.max()
        for _ in range(FLOORS):
            pitches = catalogue.sizes[rng.choice(len(chances), rng.integers(1, 4), p=chances), :2] + gap
            wanted = self._side * rng.lognormal(0, 0.4, 2)
            repeats = np.round((wanted - pitches[1:].sum(axis=0)) / pitches[0]).clip(min=1)
            yield repeats * pitches[0] + pitches[1:].sum(axis=0) - gap
