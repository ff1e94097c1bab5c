"""The interface of a goal. The goals themselves are in `packing.goals`."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from packing.model.part import Part

if TYPE_CHECKING:
    from packing.model.layout import Layout
    from packing.model.problem import Problem

Walls = tuple[float, float, float]  # 1 for each high wall, along x, y and z, that may move in
NO_WALLS: Walls = (0.0, 0.0, 0.0)
LID: Walls = (0.0, 0.0, 1.0)
FULL = 1 - 1e-6  # No layout can beat this density.


@dataclass(frozen=True)
class Round:
    """One run of the local search. It moves the `free` walls in, or if there are none, puts more parts in."""

    free: Walls = NO_WALLS
    priority: int | None = None  # of the parts to put in; None if all count alike
    containers: range | None = None  # to hold the parts that are in them or in later ones; None for all parts
    share: float = 1.0  # of the budget that is left
    regroups: bool = False  # in place of all that: share the parts out among the containers afresh
    homes: Mapping[Part, int] = field(default_factory=dict)  # the containers that these parts stay in


class Progress(Protocol):
    """How far the search has come. The budget is counted in seconds or in moves."""

    @property
    def layout(self) -> "Layout":
        """The best so far."""

    def lacking(self) -> list[Part]:
        """A part for each copy that could be in that layout, but is not."""

    def after(self, share: float) -> float:
        """The point at which this share of the budget that is left will be spent."""

    def left(self, end: float = math.inf) -> float:
        """The budget up to that point."""

    def has_time(self, end: float = math.inf) -> bool:
        """Whether that is enough for a round."""


class Goal(ABC):
    """What makes one layout better than another.

    Placing more volume is always better, priority by priority. Goals differ in which room they then save.
    """

    needs_every_part: ClassVar[bool] = True
    opens_containers: ClassVar[bool] = False  # If true, it uses as many containers as the parts need.

    @abstractmethod
    def rounds(self, progress: Progress) -> Iterator[Round]:
        """What to try next. Each round is run before the next is asked for."""

    def check(self, problem: "Problem") -> None:
        """Raise `InputError` unless the problem has a container that suits this goal."""
        if problem.container is None:
            raise InputError(f"the goal {problem.goal} needs a container: give one, or choose the goal box")
        if problem.container.is_open:
            raise InputError(f"the goal {problem.goal} needs a closed container: give its height too")

    def room(self, problem: "Problem", corner: Floats) -> float:
        """Return the room that the last container's parts take, given their (3,) highest corner."""
        return float(corner[2])

    def regroups(self, layout: "Layout") -> bool:
        """Whether its rounds would take this layout apart, and so are worth running only once."""
        return False

    def bound(self, layout: "Layout") -> str | None:
        """Return the reason why no layout of these parts can be better, or None if none is known."""
        return "the parts fill the container" if layout.density >= FULL else None

    def rank(self, layout: "Layout") -> tuple[float, ...]:
        """Return a sort key, lowest for the best layout.

        It compares the volume placed at each priority, then the containers used, then the room in the last.
        """
        problem, last = layout.problem, len(layout.containers) - 1
        volumes = dict.fromkeys(sorted({part.priority for part in problem.parts}, reverse=True), 0.0)
        counts = Counter(placement.part for placement in layout.packed)
        for part in problem.parts:
            volumes[part.priority] -= counts[part] * part.volume
        corners = [placement.bounds[1] for placement in layout.packed if placement.container == last]
        return *volumes.values(), last, self.room(problem, np.max(corners or [np.zeros(3)], axis=0))


GOALS: dict[str, Goal] = {}  # `packing.goals` fills this table.


def goal_of(problem: "Problem") -> Goal:
    return GOALS[problem.goal]


def rank(layout: "Layout") -> tuple[float, ...]:
    """Return the layout's sort key under its own goal. Lower is better."""
    return goal_of(layout.problem).rank(layout)
