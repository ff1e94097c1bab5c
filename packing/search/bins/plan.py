"""Decides which copies go into which bin, keeping each customer's order whole if it can.

The plan knows no geometry. Each copy has a load, and each bin has room for so much load.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from packing.model.part import Part

Plan = list[Counter[Part]]  # The copies in each bin.
GOLDEN = 0.6180339887


class Room(NamedTuple):
    """The load that a bin can take, beyond its held parts."""

    keeps: float  # A bin with more load than this gives some up.
    takes: float  # It takes more only up to this load.


@dataclass(frozen=True)
class Planner:
    loads: Mapping[Part, float]
    usual_priority: int  # Parts above it are urgent.
    admits: Callable[[Iterable[Part], int], bool]  # Whether these copies may share the bin with this number.

    def plan(self, bins: Plan, waiting: Counter[Part], rooms: Sequence[Room], new_room: float) -> Plan:
        """Return the bins with the waiting copies added, changing as little of the earlier bins as possible.

        Overloaded bins give up orders, and the last bin's orders move forward wherever they fit. An order is
        split only if that may save a bin. Further bins can each take `new_room`.
        """
        plan = self._plan(bins, waiting, rooms, new_room, 0)
        if not splits(plan) or self.admits(sum(plan, Counter()).elements(), len(plan)):
            return plan
        # A constraint may have forced bins open late. With those open from the start, fewer orders split.
        again = self._plan(bins, waiting, rooms, new_room, len(plan))
        return min(plan, again, key=lambda each: (len(each), splits(each)))

    def _plan(
        self, bins: Plan, waiting: Counter[Part], rooms: Sequence[Room], new_room: float, least: int
    ) -> Plan:
        bins, waiting = [Counter(each) for each in bins], Counter(waiting)
        for number, (copies, room) in enumerate(zip(bins, rooms, strict=True)):
            waiting += self._unload(copies, 0.0 if number == len(bins) - 1 else room.keeps)
        spare = [room.takes - self.load(copies) for copies, room in zip(bins, rooms, strict=True)]
        while len(bins) < least or sum(max(each, 0.0) for each in spare) < self.load(waiting):
            bins.append(Counter())
            spare.append(new_room)

        def put(copies: Counter[Part], numbers: Iterable[int]) -> bool:
            load = self.load(copies)
            for number in numbers:
                if load <= spare[number] and self.admits((bins[number] + copies).elements(), number):
                    bins[number] += copies
                    spare[number] -= load
                    return True
            return False

        def put_each(copies: Counter[Part], numbers: list[int]) -> None:
            for part in self._mixed(copies):
                if not put(Counter([part]), numbers):
                    numbers.append(len(bins))
                    bins.append(Counter([part]))
                    spare.append(new_room - self.loads[part])

        def roomiest_first(*, last: bool) -> list[int]:
            """This deals large and small orders out to every bin. With `last`, the last bin stays last."""
            return sorted(range(len(bins)), key=lambda n: (last and n == len(bins) - 1, -spare[n]))

        def homes_first(order: Counter[Part], numbers: Iterable[int]) -> list[int]:
            customer = next(iter(order)).customer
            return sorted(numbers, key=lambda n: all(part.customer != customer for part in bins[n]))

        urgent = Counter(
            {part: count for part, count in waiting.items() if part.priority > self.usual_priority}
        )
        put_each(urgent, list(range(len(bins))))
        orders, unclaimed = _orders(waiting - urgent)
        begun = {part.customer for copies in bins for part in copies}
        orders.sort(key=lambda order: (next(iter(order)).customer not in begun, -self.load(order)))
        for order in [
            order for order in orders if not put(order, homes_first(order, roomiest_first(last=True)))
        ]:
            put_each(order, homes_first(order, roomiest_first(last=False)))
        put_each(unclaimed, list(range(len(bins))))
        while bins and not bins[-1]:
            bins.pop()
        return bins

    def load(self, copies: Mapping[Part, int]) -> float:
        return sum(self.loads[part] * count for part, count in copies.items())

    def _unload(self, copies: Counter[Part], room: float) -> Counter[Part]:
        """Take out as little as brings a bin's load down to `room`, whole orders first, and return that."""
        if room <= 0:
            taken = Counter(copies)
            copies.clear()
            return taken
        taken = Counter()
        while copies and (excess := self.load(copies) - room) > 0:
            least = max(self.usual_priority, min(part.priority for part in copies))
            orders, unclaimed = _orders(Counter({p: n for p, n in copies.items() if p.priority <= least}))
            groups = sorted([Counter([part]) for part in unclaimed] or orders, key=self.load)
            group = next((group for group in groups if self.load(group) >= excess), groups[-1])
            copies -= group
            taken += group
        return taken

    def _mixed(self, copies: Counter[Part]) -> list[Part]:
        """Order copies by priority, and then so that any run of them mixes large and small ones."""
        falling = sorted(copies.elements(), key=lambda part: -self.loads[part])
        places = sorted(
            range(len(falling)),
            key=lambda k: (-max(falling[k].priority, self.usual_priority), k * GOLDEN % 1),
        )
        return [falling[k] for k in places]


def splits(plan: Iterable[Iterable[Part]]) -> int:
    """Return the number of bins that the customers are in, beyond one each."""
    customers = [{part.customer for part in copies} - {None} for copies in plan]
    return sum(map(len, customers)) - len(set().union(*customers))


def _orders(copies: Counter[Part]) -> tuple[list[Counter[Part]], Counter[Part]]:
    """Return each customer's copies, and those that have no customer."""
    orders: dict[str | None, Counter[Part]] = {}
    for part, count in copies.items():
        orders.setdefault(part.customer, Counter())[part] = count
    unclaimed = orders.pop(None, Counter())
    return list(orders.values()), unclaimed
