"""Block layouts in given containers: fill one after another, then make the last as low as possible."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.blocks.loading import Rules
from packing.model.goal import FULL, goal_of
from packing.search.blocks.loader import Loader, Loading, Plan, rising_lids
from packing.search.blocks.stock import Stock

LOWER = 10  # A new top must be lower by this many tolerances.
REGRET = 1.1  # Parts that end up in the last bin gain this factor in value, so that they go in earlier.


@dataclass
class ContainerSearch:
    """The search for the goals height, fill and bins. It remembers the best plan so far."""

    stock: Stock
    closed: frozenset[int]
    best: Plan = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._values = self.stock.values.copy()

    def quick(self, loader: Loader) -> Plan:
        """Return the plan of a greedy pass."""
        return self._filled(loader, self.stock.rules(), 0)

    def round(self, loader: Loader, effort: int) -> Iterator[Plan]:
        """Yield plans that may be better than the best."""
        stock, plan = self.stock, self.best
        if len(plan) != 1 or self._left(plan).any():
            rules = stock.rules()._replace(values=self._values)
            if loader.rng.random() < 0.3:  # Priorities still count, but an exact fit may need another order.
                rules = rules._replace(stages=np.zeros_like(stock.stages))
            yield (plan := self._filled(loader, rules, effort))
            if len(plan) > 1:
                self._values[plan[max(plan)].loaded > 0] *= REGRET ** loader.rng.random()
                self._values /= (self._values / stock.values).max()
        if plan and not self._left(plan).any() and max(plan) <= max(self.best):
            yield from self._lowered(loader, plan, effort)

    def is_done(self) -> bool:
        """Return whether no arrangement of these boxes can be better than the best plan."""
        stock, plan = self.stock, self.best
        if not plan:
            return all(self._is_closed(number) for number in self._numbers(1 + len(self.closed)))
        last = max(plan)
        if self._left(plan).any():  # Then a full container is best, if it lacks only the lowest priority.
            priorities = np.array([part.priority for part in stock.parts])
            return self._is_full(last) and priorities[self._left(plan) > 0].max() == priorities.min()
        if any(held and number > last for number, held in stock.held.items()):
            return True
        least = stock.least_top(last, plan[last].loaded, stock.floor_area)
        is_lowest = plan[last].corner[2] <= least + LOWER * stock.tolerance
        return bool(is_lowest) and all(map(self._is_full, sorted(plan)[:-1]))

    def _is_closed(self, number: int) -> bool:
        return number in self.closed or not len(self.stock.spaces(number))

    def _is_full(self, number: int) -> bool:
        stock = self.stock
        assert stock.problem.container is not None
        volume = self.best[number].loaded @ stock.volumes + sum(p.part.volume for p in stock.held[number])
        return bool(volume >= FULL * stock.problem.container.volume)

    def _numbers(self, most: int | None = None) -> Iterator[int]:
        return itertools.islice(
            itertools.count(), most if goal_of(self.stock.problem).opens_containers else 1
        )

    def _left(self, plan: Plan) -> Ints:
        return self.stock.counts - sum(loading.loaded for loading in plan.values())

    def _filled(self, loader: Loader, rules: Rules, effort: int) -> Plan:
        plan, left = Plan(), self.stock.counts.copy()
        for number in self._numbers():
            if number in self.closed:
                continue
            loading = self._loaded(loader, number, self._offered(loader, number, left, effort), rules, effort)
            if len(loading.blocks):
                plan[number] = loading
                left -= loading.loaded
            if not left.any() or not (len(loading.blocks) or self.stock.held[number]):
                break
        return plan

    def _offered(self, loader: Loader, number: int, left: Ints, effort: int) -> Ints:
        """Return the copies from which a container is loaded. The constraints admit all of them together."""
        stock = self.stock
        if stock.admits(left, Counter(placement.part for placement in stock.held[number])):
            return left
        fitting = loader.best(stock.spaces(number), left, stock.rules(), 0).loaded
        if effort and loader.rng.random() < 0.5:
            return stock.admitted(number, [left], loader.rng.permutation(len(left)))
        noise = loader.rng.lognormal(size=len(left)) if effort else 1.0
        return stock.admitted(number, [fitting, left], np.argsort(-stock.volumes * noise, kind="stable"))

    def _loaded(self, loader: Loader, number: int, counts: Ints, rules: Rules, effort: int) -> Loading:
        """Load one container. A greedy pass first tries to get all copies in low."""
        stock, spaces = self.stock, self.stock.spaces(number)
        if (
            not effort
            and counts.any()
            and counts @ stock.boxes <= np.prod(stock.inside + stock.clearances.max())
        ):
            least = stock.least_top(number, counts, stock.floor_area)
            loading = loader.rising(
                spaces, counts, stock.rules(least), rising_lids(loader.room.bounds, least)
            )
            if np.isinf(stock.inside[2]) or (loading.loaded == counts).all():
                return loading
        return loader.best(spaces, counts, rules, effort)

    def _lowered(self, loader: Loader, plan: Plan, effort: int) -> Iterator[Plan]:
        """Yield the plan with ever lower loads in its last container.

        The first lid is the lower bound. What stays out under a lid suggests the next, up to the known top.
        """
        stock, last = self.stock, max(plan)
        counts, top, area = plan[last].loaded, float(plan[last].corner[2]), stock.floor_area
        lid = least = stock.least_top(last, counts, area)
        for attempt in itertools.count(1):
            highest = top - LOWER * stock.tolerance
            lid = min(lid, highest)
            if lid < least - stock.tolerance or loader.budget.is_spent():
                return
            loading = loader.best(stock.spaces(last), counts, stock.rules(lid), effort)
            left: Floats = (counts - loading.loaded) * stock.boxes
            if not left.any():
                lid = top = float(loading.corner[2])
                yield plan | {last: loading}
            elif lid == highest:
                return
            else:
                lid = lid + left.sum() / area if attempt < 3 else top
