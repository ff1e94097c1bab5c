"""Everything that decides whether a layout is valid, and which of two is better."""

from dataclasses import dataclass
from typing import Literal, get_args

from packing.errors import InputError, check_choice, check_length
from packing.model.containers import Container
from packing.model.part import ROTATIONS, Part, Rotation
from packing.model.placement import Placement

Goal = Literal["height", "fill", "bins", "box"]
GOALS: tuple[Goal, ...] = get_args(Goal)


@dataclass(frozen=True, eq=False)
class Problem:
    """The arguments of `pack` that describe the job. Contradictions among them are refused here."""

    parts: tuple[Part, ...]
    container: Container | None
    goal: Goal = "height"
    clearance: float = 0.0
    wall_clearance: float = 0.0
    rotation: Rotation = "free"
    fixed: tuple[Placement, ...] = ()  # in the first container, and beyond the counts of `parts`
    keep_out: tuple[Part, ...] = ()  # solids in every container's coordinates, treated as walls
    removable: bool = False

    def __post_init__(self) -> None:
        check_choice("the goal", self.goal, GOALS)
        check_choice("the rotation", self.rotation, ROTATIONS)
        check_length("the clearance", self.clearance, zero=True)
        check_length("the wall clearance", self.wall_clearance, zero=True)
        self._check_guarantees()
        self._check_parts()
        self._check_container()

    def rotation_of(self, part: Part) -> Rotation:
        return part.rotation or self.rotation

    def _check_guarantees(self) -> None:
        if not isinstance(self.removable, bool):
            raise InputError(f"removable is {self.removable!r}: give True or False")

    def _check_parts(self) -> None:
        if not self.parts:
            raise InputError("there is nothing to pack: give at least one part")
        for part in (*self.parts, *self.keep_out):
            if not isinstance(part, Part):
                raise InputError(f"a {type(part).__name__} is not a part: wrap each mesh as Part(mesh, name)")
        if len(set(self.parts)) < len(self.parts):
            raise InputError("a part is listed twice: list it once, with a count")
        for part in self.parts:
            if part.count == "max" and self.goal != "fill":
                raise InputError(
                    f"{part.name} has the count max, but the goal {self.goal} packs every part: "
                    "give a number, or choose the goal fill"
                )
        for placement in self.fixed:
            if not isinstance(placement, Placement) or placement.container != 0:
                raise InputError("give each fixed part as Placement(part, matrix), in the first container")

    def _check_container(self) -> None:
        if self.goal == "box":
            if self.container is not None:
                raise InputError("the goal box finds its own container: give none, or choose another goal")
            if self.fixed or self.keep_out:
                raise InputError(
                    "the goal box has no container to hold fixed parts or keep-out zones: "
                    "leave them out, or choose another goal"
                )
        elif not isinstance(self.container, Container):
            raise InputError(f"the goal {self.goal} needs a container: give one, or choose the goal box")
        elif self.goal != "height" and self.container.is_open:
            raise InputError(f"the goal {self.goal} needs a closed container: give its height too")
