"""A box from a list of sizes to choose among."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral

import numpy as np

from packing.containers.box import Box
from packing.errors import InputError, check_length


@dataclass(frozen=True)
class ContainerType(Box):
    """A size of carton, crate or shipping container that `pack` may choose, for its argument `containers`.

    Attributes:
        width: the inside width.
        depth: the inside depth.
        height: the inside height.
        name: what results call it. Each type in a list needs a name of its own.
        cost: the price of one, in any currency. Give it for every type or for none.
        max_load: the most that its contents may weigh, in kg.
        count: how many are in stock, or None if there is no limit.
    """

    _: KW_ONLY
    name: str
    cost: float | None = None
    max_load: float | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"the name of a container type is {self.name!r}: give some text")
        for side in ("width", "depth", "height"):
            check_length(f"the {side} of {self.name}", getattr(self, side))
            object.__setattr__(self, side, float(getattr(self, side)))
        if self.cost is not None:
            check_length(f"the cost of {self.name}", self.cost, zero=True)
        if self.max_load is not None:
            check_length(f"the max load of {self.name}", self.max_load)
        if (count := self.count) is not None and (
            type(count) is bool or not isinstance(count, Integral) or count < 0
        ):
            raise InputError(f"the count of {self.name} is {count!r}: give a whole number from 0 up")

    @property
    def price(self) -> float:
        """Return what the choice of containers minimises: the cost, or the volume if there is no cost."""
        return self.volume if self.cost is None else self.cost


def checked_types(given: object) -> tuple[ContainerType, ...]:
    """Return the types as a tuple, or raise `InputError` if they are not a list that can be chosen from."""
    types = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if others := [each for each in types if not isinstance(each, ContainerType)]:
        raise InputError(
            f"a {type(others[0]).__name__} is not a container type: give a list of "
            "ContainerType(width, depth, height, name=...), or read a file with read_scene"
        )
    if not any(each.count != 0 for each in types):
        raise InputError("no container is listed, or none is in stock: give at least one")
    if repeated := [name for name, count in Counter(each.name for each in types).items() if count > 1]:
        raise InputError(f"several containers are named {repeated[0]}: give each a name of its own")
    if 0 < len(unpriced := [each for each in types if each.cost is None]) < len(types):
        raise InputError(f"{unpriced[0].name} has no cost: give a cost for every container, or for none")
    return types


def envelope(types: Iterable[ContainerType]) -> Box:
    """Return the smallest box that would hold any one of the types."""
    return Box(*np.max([each.bounds[1] for each in types], axis=0).tolist())
