"""Decides which copies go into which bin, keeping each customer's order whole if it can.

The plan knows no geometry. A copy has several loads, such as its sprawl and its volume, and each bin should
get no more than its share of any of them. So large hollow parts are mixed with small solid ones.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain

import numpy as np

from packing.arrays import Floats
from packing.model.part import Part

Plan = list[Counter[Part]]  # The copies in each bin.

OPTIMISM = 0.06  # To save a bin, a plan counts on up to this share more capacity than was measured.
CAUTION = 0.03  # If it saves none, it counts on this share less.
# The cost of a plan is the sum of its squared overloads, as shares of the capacity, and of the next two.
SPLIT_COST = 0.004  # This is for each further bin that a customer is in,
LAST_COST = 0.01  # and this for a full last bin.
MOST_OVERLOAD = 0.25  # A further bin is opened for a copy that would overload every bin by more.
TRIALS = 12  # For each order, the plan tries this often to take some orders out and put them back better.
GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Planner:
    loads: Mapping[Part, Floats]
    usual_priority: int  # Parts above it are urgent.
    admits: Callable[[Iterable[Part]], bool]  # Whether these copies may share a bin.

    def sums(self, copies: Mapping[Part, int]) -> Floats:
        return np.asarray(sum((self.loads[part] * count for part, count in copies.items()), np.zeros(1)))

    def load(self, copies: Mapping[Part, int]) -> float:
        return math.hypot(*self.sums(copies).tolist())

    def plan(self, copies: Counter[Part], capacity: float, held: Sequence[Counter[Part]] = ()) -> Plan:
        """Share copies out among bins that each take about this load. The first may hold copies already.

        Urgent copies go first, and the last bin gets what is left.
        """
        if not copies:
            return []
        needed = self.load(every := sum(held, copies)) / capacity
        count = max(len(held), math.ceil(needed / (1 + OPTIMISM)))
        best = _Draft(self, held, count, self.sums(every) / min(needed * (1 + CAUTION), count))
        urgent = Counter({part: n for part, n in copies.items() if part.priority > self.usual_priority})
        for part in self.mixed(urgent):
            best.put(Counter([part]), split_cost=0.0)
        orders, unclaimed = orders_of(copies - urgent)
        orders.sort(key=self.load, reverse=True)
        for order in orders:
            best = best.with_order(order)
        rng = np.random.default_rng(0)
        for _ in range(TRIALS * len(orders) * (len(best.bins) > 1)):
            chosen = [orders[k] for k in rng.permutation(len(orders))[: rng.integers(2, 6)]]
            draft = best.without(chosen)
            for order in chosen:
                draft = draft.with_order(order)
            best = min(draft, best, key=_Draft.rank)
        for part in self.mixed(unclaimed):
            best.put(Counter([part]))
        return best.bins

    def mixed(self, copies: Counter[Part]) -> list[Part]:
        """Order copies by priority, and then so that any run of them mixes large and small ones."""
        falling = list(enumerate(sorted(copies.elements(), key=lambda part: -self.loads[part].sum())))
        falling.sort(key=lambda each: (-max(each[1].priority, self.usual_priority), each[0] * GOLDEN % 1))
        return [part for _, part in falling]


class _Draft:
    """A plan in the making. `share` has the loads that one bin should take."""

    def __init__(self, planner: Planner, held: Sequence[Counter[Part]], count: int, share: Floats) -> None:
        self.planner, self.share, self.scale, self.count = planner, share, np.linalg.norm(share), count
        self.held = dict(enumerate(held))
        self.bins: Plan = [Counter() for _ in range(count)]
        self.sums = np.array([planner.sums(self.held.get(n, {})) + 0 * share for n in range(count)])
        customers = [{part.customer for part in each} for each in held]
        self.homes = {c: {n for n, each in enumerate(customers) if c in each} for c in chain(*customers)}

    def rank(self) -> tuple[int, float]:
        further = sum(len(homes) - 1 for customer, homes in self.homes.items() if customer and homes)
        return len(self.bins), float(self._costs(self.sums).sum()) + SPLIT_COST * further

    def with_order(self, order: Counter[Part]) -> "_Draft":
        """Return this plan with an order added, which is split only if that costs less."""
        whole, split = self.without([]), self.without([])
        if whole.put(order) < SPLIT_COST:
            return whole
        for part in sorted(order.elements(), key=lambda part: -self.planner.loads[part].sum()):
            split.put(Counter([part]))
        is_too_large = self.planner.load(order) > self.scale or not self.planner.admits(order.elements())
        return split if is_too_large else min(whole, split, key=_Draft.rank)

    def without(self, orders: Sequence[Counter[Part]]) -> "_Draft":
        """Return a copy of this plan from which these orders are gone."""
        other = copy(self)
        other.bins, other.sums, other.homes = list(self.bins), self.sums.copy(), dict(self.homes)
        for order in orders:
            customer, homes = next(iter(order)).customer, set[int]()
            for number in self.homes[customer]:
                other.sums[number] -= self.planner.sums(other.bins[number] & order)
                other.bins[number] = other.bins[number] - order
                if any(p.customer == customer for p in chain(other.bins[number], self.held.get(number, ()))):
                    homes.add(number)
            other.homes[customer] = homes
        return other

    def put(self, copies: Counter[Part], split_cost: float = SPLIT_COST) -> float:
        """Put one customer's copies into the first bin in which they cost least, and return that cost."""
        sums, customer = self.planner.sums(copies), next(iter(copies)).customer
        costs, homes = self._costs(self.sums + sums) - self._costs(self.sums), self.homes.get(customer, set())
        costs[list(homes)] -= split_cost if customer else 0.0
        overloads = np.linalg.norm(self.sums + sums, axis=1) / self.scale - 1
        for number in np.argsort(costs, kind="stable").tolist():
            every = chain(
                *(each.elements() for each in (copies, self.bins[number], self.held.get(number, Counter())))
            )
            if (overloads[number] < MOST_OVERLOAD or self.sums[number].max() < 1e-9) and self.planner.admits(
                every
            ):
                break
        else:
            number, costs = len(self.bins), np.append(costs, np.inf)
            self.bins, self.sums = [*self.bins, Counter()], np.vstack([self.sums, 0 * self.share])
        self.bins[number], self.homes[customer] = self.bins[number] + copies, homes | {number}
        self.sums[number] += sums
        return float(costs[number])

    def _costs(self, sums: Floats) -> Floats:
        costs = np.square((sums - self.share).clip(min=0) / self.scale).sum(axis=1)
        costs[self.count - 1 :] += LAST_COST * sums[self.count - 1 :].sum(axis=1) / self.share.sum()
        return np.asarray(costs)


def splits(plan: Iterable[Iterable[Part]]) -> int:
    """Return the number of bins that the customers are in, beyond one each."""
    customers = [{part.customer for part in copies} - {None} for copies in plan]
    return sum(map(len, customers)) - len(set().union(*customers))


def orders_of(copies: Counter[Part]) -> tuple[list[Counter[Part]], Counter[Part]]:
    """Return each customer's copies, and those that have no customer."""
    orders: dict[str | None, Counter[Part]] = {}
    for part, count in copies.items():
        orders.setdefault(part.customer, Counter())[part] = count
    unclaimed = orders.pop(None, Counter())
    return list(orders.values()), unclaimed
