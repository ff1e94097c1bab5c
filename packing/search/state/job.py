"""A problem prepared for the search, read-only and shared by the workers."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from packing.arrays import Floats
from packing.geometry.fields.shape import Shape
from packing.geometry.fields.store import prepared, prune
from packing.geometry.orientations import TURNING, square_turns
from packing.geometry.overlap.world import tabulate
from packing.model.constraint import Constraint
from packing.model.mesh import Mesh
from packing.model.part import Part, Rotation
from packing.model.problem import Problem
from packing.search.state.layering import Layering
from packing.settings import Settings

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


@dataclass(frozen=True, eq=False)
class PartType:
    """A part as the search sees it. Its poses are those of its shape's own frame."""

    part: Part
    shape: Shape
    index: int  # The shape's index in the job's table.
    rotation: Rotation
    squares: Floats  # (k, 3, 3) The allowed orientations that lie square to the walls and fit between them.
    spans: bool  # It only just fits in some of those, so it keeps no skin from the walls.
    wedged: bool  # It only just fits in all of those, so it stays square to the walls.
    centring: Floats  # (4, 4) A pose times this is the pose of the centred mesh, in the user's lengths.

    @cached_property
    def turning(self) -> Floats:
        """A (3,) mask with 1 for each axis that the part may turn about by any angle."""
        return np.array(TURNING.get(self.rotation, (0.0, 0.0, 0.0))) * (not self.wedged)

    @cached_property
    def bulk(self) -> float:
        """How hard the part is to fit in, as a volume. It is large for massive or sprawling parts."""
        return self.shape.gyration**2 * math.cbrt(self.shape.volume)


def unit_of(problem: Problem) -> float:
    volumes = [part.volume * (1 if part.count == "max" else part.count) for part in problem.parts]
    return float(np.average([part.mesh.diagonal for part in problem.parts], weights=volumes))


class Job:
    """A problem with its shapes and distance fields prepared for the search.

    Lengths are in `unit`, a typical part's diagonal, and are measured from the container's lowest corner.
    """

    def __init__(
        self, problem: Problem, settings: Settings = Settings(), spread: Map = map, unit: float = 0.0
    ) -> None:
        self.problem, self.settings = problem, settings
        self.unit = unit or unit_of(problem)
        self.origin = np.zeros(3) if problem.container is None else problem.container.bounds[0]
        top = np.full(3, np.inf) if problem.container is None else problem.container.bounds[1]
        self.size = (top - self.origin) / self.unit
        self.least_gap, self.gap = (clearance / self.unit for clearance in problem.clearances)
        self.wall_gap = problem.wall_clearance / self.unit
        parts = dict.fromkeys((*problem.parts, *(fixed.part for fixed in problem.fixed), *problem.keep_out))
        meshes = sorted(dict.fromkeys(part.mesh for part in parts), key=lambda mesh: -len(mesh.faces))
        reach = max(self.gap, self.wall_gap) + settings.shape.spare_reach
        detail = settings.shape.coarser() if len(meshes) > settings.large.shapes else settings.shape

        def model(mesh: Mesh) -> Shape:
            return prepared(mesh, self.unit, reach, detail)

        shapes = list(spread(model, meshes))
        prune()
        walls = None if problem.container is None else problem.container.wall_field(self.unit, settings.walls)
        self.shapes = tabulate(shapes, walls)
        self.wall_field = walls
        self.walls = len(shapes) if walls else None  # The index of the walls' field, if they have one.
        indices = {mesh: index for index, mesh in enumerate(meshes)}
        self.types = {
            part: self._part_type(part, shapes[indices[part.mesh]], indices[part.mesh]) for part in parts
        }
        self.layering = Layering.of(self)

    def admits(self, parts: Iterable[Part], number: int | None) -> bool:
        """Return whether these copies may share a container, with its fixed parts if its number is given."""
        if not (limiting := [c for c in self.problem.constraints if type(c).admits is not Constraint.admits]):
            return True
        counts = Counter(parts) + Counter(fixed.part for fixed in self.problem.fixed if number == 0)
        return all(constraint.admits(self.problem, counts) for constraint in limiting)

    def _part_type(self, part: Part, shape: Shape, index: int) -> PartType:
        rotation = self.problem.rotation_of(part)
        squares = square_turns(part.mesh, shape.frames, rotation) @ shape.frame.T
        spare = (self.size - 2 * self.wall_gap - np.ptp(squares @ shape.hull.T, axis=2)).min(axis=1)
        fitting = spare >= -1e-7 * shape.gyration
        spans = bool((spare[fitting] < self.settings.contact.wedged).any())
        wedged = spans and bool(spare.max() < self.settings.contact.wedged)
        squares = np.ascontiguousarray(squares[fitting] if fitting.any() else squares)
        centring = np.diag([1.0, 1.0, 1.0, self.unit])
        centring[:3, :3], centring[:3, 3] = (
            shape.frame,
            shape.frame @ (part.mesh.bounds.mean(axis=0) - shape.centre),
        )
        return PartType(part, shape, index, rotation, squares, spans, wedged, centring)

    def matrix(self, part_type: PartType, pose: Floats) -> Floats:
        """Return the (4, 4) matrix of the user's mesh for a (3, 4) pose."""
        matrix = np.eye(4)
        matrix[:3, :3] = pose[:, :3] @ part_type.shape.frame
        if part_type.rotation in ("none", "right-angles"):
            matrix[:3, :3] = matrix[:3, :3].round() + 0.0
        matrix[:3, 3] = self.origin + self.unit * pose[:, 3] - matrix[:3, :3] @ part_type.shape.centre
        return matrix

    def pose(self, part_type: PartType, matrix: Floats) -> Floats:
        position = (matrix[:3, :3] @ part_type.shape.centre + matrix[:3, 3] - self.origin) / self.unit
        return np.column_stack([matrix[:3, :3] @ part_type.shape.frame.T, position])
