"""Decides which copies go into which bin, keeping each customer's order whole if it can.

The plan knows no geometry. A copy has several loads, such as its sprawl and its volume, and a bin's load is
the Euclidean norm of their sums. So large hollow parts and small solid ones make a good mix.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from packing.arrays import Floats
from packing.model.part import Part

Plan = list[Counter[Part]]  # The copies in each bin.
SPRAWLING = 0.8  # An order counts as sprawling from this multiple of the mean share of sprawl in the load.
GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Planner:
    loads: Mapping[Part, Floats]
    usual_priority: int  # Parts above it are urgent.
    admits: Callable[[Iterable[Part]], bool]  # Whether these copies may share a bin.

    def sums(self, copies: Mapping[Part, int]) -> Floats:
        return np.asarray(sum((self.loads[part] * count for part, count in copies.items()), np.zeros(1)))

    def load(self, copies: Mapping[Part, int]) -> float:
        return _norm(self.sums(copies))

    def plan(self, copies: Counter[Part], capacity: float, held: Sequence[Counter[Part]] = ()) -> Plan:
        """Share copies out among bins that each take this load. The first may hold copies already.

        Urgent copies go first, and the last bin gets what is left. An order is split only to save a bin.
        """
        least = math.ceil(self.load(sum(held, copies)) / capacity)
        plan = self._plan(copies, _Draft(self, capacity, held, least))
        if len(plan) <= least:
            return plan
        again = self._plan(copies, _Draft(self, capacity, held, len(plan)))  # No bin opens late this time.
        return min(plan, again, key=lambda each: (len(each), splits(each)))

    def _plan(self, waiting: Counter[Part], draft: "_Draft") -> Plan:
        urgent = Counter(
            {part: count for part, count in waiting.items() if part.priority > self.usual_priority}
        )
        for part in self.mixed(urgent):
            draft.put_copy(part, range(len(draft.bins)))
        orders, unclaimed = orders_of(waiting - urgent)
        orders.sort(key=lambda order: (not draft.homes(order), -self.load(order)))
        for order in orders:
            if not draft.put(order, draft.choices(order, last_is_last=True)):
                for part in sorted(order.elements(), key=lambda part: -_norm(self.loads[part])):
                    draft.put_copy(part, draft.choices(Counter([part]), last_is_last=False))
        for part in self.mixed(unclaimed):
            draft.put_copy(part, range(len(draft.bins)))
        while draft.bins and not draft.bins[-1]:
            draft.bins.pop()
        return draft.bins

    def surplus(self, copies: Counter[Part], share: float, *, may_split: bool) -> Counter[Part]:
        """Return the least that a bin can give up to keep only this share of its load.

        That is a whole order, or some copies of the largest if none is enough. If it `may_split`, it also
        prefers those to an order that is far more than enough.
        """
        least = max(self.usual_priority, min(part.priority for part in copies))
        orders, unclaimed = orders_of(Counter({p: n for p, n in copies.items() if p.priority <= least}))
        whole = self.load(copies)
        left = [self.load(copies - order) / whole for order in orders]
        if fitting := [
            each for each in left if (1 - 1.7 * (1 - share) if may_split else 1e-9) <= each <= share
        ]:
            return orders[left.index(max(fitting))]
        taken = Counter[Part]()
        for part in self.mixed(unclaimed or orders[left.index(min(left))]):
            if self.load(copies - taken) > share * whole:
                taken[part] += 1
        return taken

    def supplement(
        self, copies: Counter[Part], pool: Counter[Part], most: float, *, may_split: bool
    ) -> Counter[Part]:
        """Return what to add to a bin from the pool, to bring it up to the load `most`.

        Orders of sprawling parts come first, since small parts will find holes in any bin.
        """
        orders, unclaimed = orders_of(pool)
        orders.sort(key=lambda order: -self.sums(order)[0] / self.load(order))
        orders = [
            order
            for order in orders
            if self.sums(order)[0] * self.load(pool) >= SPRAWLING * self.sums(pool)[0] * self.load(order)
        ]
        added = Counter[Part]()

        def add(more: Counter[Part]) -> bool:
            if fits := self.load(every := copies + added + more) <= most and self.admits(every.elements()):
                added.update(more)
            return fits

        too_large = [order for order in orders if not add(order)]
        splitting = too_large[0] if may_split and too_large and not added else Counter[Part]()
        for part in self.mixed(unclaimed + splitting):
            add(Counter([part]))
        return added

    def mixed(self, copies: Counter[Part]) -> list[Part]:
        """Order copies by priority, and then so that any run of them mixes large and small ones."""
        falling = list(enumerate(sorted(copies.elements(), key=lambda part: -_norm(self.loads[part]))))
        falling.sort(key=lambda each: (-max(each[1].priority, self.usual_priority), each[0] * GOLDEN % 1))
        return [part for _, part in falling]


class _Draft:
    """A plan in the making, which starts with at least so many bins."""

    def __init__(self, planner: Planner, capacity: float, held: Sequence[Counter[Part]], least: int) -> None:
        self.planner, self.capacity = planner, capacity
        self.held = [*held, *(Counter[Part]() for _ in range(least - len(held)))]
        self.bins: Plan = [Counter() for _ in self.held]
        self.sums = [planner.sums(each) for each in self.held]

    def homes(self, order: Counter[Part]) -> set[int]:
        """Return the bins that hold parts of this order's customer already."""
        customer, groups = next(iter(order)).customer, map(chain, self.bins, self.held)
        return {number for number, parts in enumerate(groups) if any(p.customer == customer for p in parts)}

    def choices(self, order: Counter[Part], *, last_is_last: bool) -> list[int]:
        """Return the bins in the order of trying: the customer's own, and then those that stay emptiest."""
        sums, homes, last = self.planner.sums(order), self.homes(order), len(self.bins) - 1
        loads = [_norm(each + sums) for each in self.sums]
        return sorted(range(last + 1), key=lambda n: (n not in homes, last_is_last and n == last, loads[n]))

    def put(self, copies: Counter[Part], numbers: Iterable[int]) -> bool:
        """Put the copies together into the first of these bins that can take them, if there is one."""
        sums = self.planner.sums(copies)
        for number in numbers:
            every = chain(copies.elements(), self.bins[number].elements(), self.held[number].elements())
            if _norm(self.sums[number] + sums) <= self.capacity and self.planner.admits(every):
                self.bins[number] += copies
                self.sums[number] = self.sums[number] + sums
                return True
        return False

    def put_copy(self, part: Part, numbers: Iterable[int]) -> None:
        if not self.put(Counter([part]), numbers):
            self.held.append(Counter())
            self.bins.append(Counter([part]))
            self.sums.append(self.planner.loads[part])


def splits(plan: Iterable[Iterable[Part]]) -> int:
    """Return the number of bins that the customers are in, beyond one each."""
    customers = [{part.customer for part in copies} - {None} for copies in plan]
    return sum(map(len, customers)) - len(set().union(*customers))


def _norm(sums: Floats) -> float:
    return math.hypot(*sums.tolist())


def orders_of(copies: Counter[Part]) -> tuple[list[Counter[Part]], Counter[Part]]:
    """Return each customer's copies, and those that have no customer."""
    orders: dict[str | None, Counter[Part]] = {}
    for part, count in copies.items():
        orders.setdefault(part.customer, Counter())[part] = count
    unclaimed = orders.pop(None, Counter())
    return list(orders.values()), unclaimed
