"""Lists the sets of containers that cost less than a given price, and are large enough to be worth a try."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from packing.containers import ContainerType

Kinds = tuple[ContainerType, ...]
MOST_NODES = 4000  # The enumeration gives up after visiting this many partial sets.
ROUNDING = 1e-9


class Need(NamedTuple):
    """What some copies demand of any set of containers that holds them."""

    copies: int
    volume: float
    mass: float
    homes: frozenset[frozenset[ContainerType]]  # For each part, the types into which it may fit.


class CheaperSets:
    """The sets from `stock` that cost less than `price` and meet the need. Other shapes may still not fit.

    A set to which another container could be added within the price is left out. The larger set holds
    whatever it does, and a container that stays empty costs nothing.

    Attributes:
        sets: the sets that were found.
        is_complete: whether those are all. If so and there are none, nothing cheaper exists.
    """

    def __init__(
        self,
        need: Need,
        stock: Mapping[ContainerType, float],
        price: float,
        payloads: Mapping[ContainerType, float],
    ) -> None:
        self._need, self._stock, self._payloads = need, stock, payloads
        self._kinds = [kind for kind in stock if stock[kind] > 0 and any(kind in home for home in need.homes)]
        self._nodes = 0
        self.sets = list(self._extended((), 0, price * (1 - ROUNDING))) if price > 0 else []
        self.is_complete = self._nodes <= MOST_NODES

    def _extended(self, chosen: Kinds, first: int, money: float) -> Iterator[Kinds]:
        """Yield the sets that add only the types from number `first` on to those chosen."""
        self._nodes += 1
        need, later = self._need, self._kinds[first:]
        volume = need.volume * (1 - ROUNDING) - sum(kind.volume for kind in chosen)
        mass = need.mass * (1 - ROUNDING) - sum(self._payloads[kind] for kind in chosen)
        rate = min((kind.price / kind.volume for kind in later), default=math.inf)
        if self._nodes > MOST_NODES or (volume > 0 and volume * rate > money):
            return
        if later:
            kind = later[0]
            affordable = money // kind.price if kind.price else math.inf
            for count in range(int(min(affordable, self._stock[kind], need.copies - len(chosen))), -1, -1):
                yield from self._extended(chosen + (kind,) * count, first + 1, money - count * kind.price)
        elif mass <= 0 and not any(home.isdisjoint(chosen) for home in need.homes):
            addable = (k for k in self._kinds if k.price <= money and chosen.count(k) < self._stock[k])
            if len(chosen) == need.copies or not any(addable):
                yield chosen
