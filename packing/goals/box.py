"""The smallest box around all parts."""

from packing.arrays import Floats
from packing.errors import InputError
from packing.model.goal import Goal
from packing.model.problem import Problem


class SmallestBox(Goal):
    free_walls = (1.0, 1.0, 1.0)

    def check(self, problem: Problem) -> None:
        if problem.container is not None:
            raise InputError("the goal box finds its own container: give none, or choose another goal")
        if problem.fixed or problem.keep_out:
            raise InputError(
                "the goal box has no container to hold fixed parts or keep-out zones: "
                "leave them out, or choose another goal"
            )

    def room(self, problem: Problem, corner: Floats) -> float:
        return float((corner + problem.wall_clearance).prod())
