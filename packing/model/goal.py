"""The interface of a goal. The goals themselves are in `packing.goals`."""

from collections import Counter
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError

if TYPE_CHECKING:
    from packing.model.layout import Layout
    from packing.model.problem import Problem

Walls = tuple[float, float, float]  # This has a 1 for each high wall, along x, y and z, that may move in.
NO_WALLS: Walls = (0.0, 0.0, 0.0)
LID: Walls = (0.0, 0.0, 1.0)
FULL = 1 - 1e-6  # No layout can beat this density.


class Goal:
    """What makes one layout better than another.

    Placing more volume is always better, priority by priority. Goals differ in which room they then save.
    """

    needs_every_part: ClassVar[bool] = True
    opens_containers: ClassVar[bool] = False  # If true, it uses as many containers as the parts need.
    free_walls: ClassVar[Walls] = LID  # The search moves these in once every part is placed.

    def check(self, problem: "Problem") -> None:
        """Raise `InputError` unless the problem has a container that suits this goal."""
        if problem.container is None:
            raise InputError(f"the goal {problem.goal} needs a container: give one, or choose the goal box")
        if problem.container.is_open:
            raise InputError(f"the goal {problem.goal} needs a closed container: give its height too")

    def room(self, problem: "Problem", corner: Floats) -> float:
        """Return the room that the last container's parts take, given their (3,) highest corner."""
        return float(corner[2])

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
