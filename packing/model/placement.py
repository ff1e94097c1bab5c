"""One copy of a part, at its position in a container."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from packing.model.part import Part

if TYPE_CHECKING:
    from trimesh import Trimesh

Support = int | Literal["floor", "wall"]


@dataclass(frozen=True, eq=False)
class Placement:
    """One copy of `part`. The (4, 4) `matrix` takes its mesh into container number `container`.

    `moves` are the straight moves, each (x, y, z), that take it clear of the parts before it in build order.
    In reverse, they bring it in. There are none if no way out is known.

    `rests_on` is what carries it in a stable layout: "floor", "wall", and indices of earlier placements.

    No search moves a placement that is `locked`.

    `cage` is the index of the placement of the cage that holds this one, if any.
    """

    part: Part
    matrix: Floats
    container: int = 0
    moves: tuple[tuple[float, float, float], ...] = ()
    rests_on: tuple[Support, ...] = ()
    locked: bool = False
    cage: int | None = None

    def __post_init__(self) -> None:
        try:
            matrix = np.array(self.matrix, dtype=np.float64)
        except (TypeError, ValueError):
            matrix = np.empty(0)
        if matrix.shape != (4, 4) or not np.isfinite(matrix).all():
            raise InputError(f"the matrix of {self.part.name} must be 4 rows of 4 finite numbers")
        matrix.flags.writeable = False
        object.__setattr__(self, "matrix", matrix)
        if not isinstance(self.moves, tuple) or self.moves:
            object.__setattr__(self, "moves", self._checked_moves())

    def _checked_moves(self) -> tuple[tuple[float, ...], ...]:
        try:
            moves = np.array([*self.moves, (1, 1, 1)], dtype=np.float64)[:-1]
        except (TypeError, ValueError):
            moves = np.zeros((1, 3))
        with np.errstate(over="ignore"):
            lengths = np.linalg.norm(moves, axis=1)
        if not (np.isfinite(lengths) & (lengths > 0)).all():
            raise InputError(f"each move of {self.part.name} must be 3 finite numbers, and not all zero")
        return tuple(map(tuple, moves.tolist()))

    @cached_property
    def bounds(self) -> Floats:
        """Return the (2, 3) lowest and highest corner, in the container's coordinates."""
        points = self.matrix[:3, :3] @ self.part.mesh.hull.T
        return np.array([points.min(axis=1), points.max(axis=1)]) + self.matrix[:3, 3]

    def to_trimesh(self) -> "Trimesh":
        """Return a new mesh of this copy where it lies in its container, with its name in `metadata`."""
        from trimesh import Trimesh  # It is slow to import, and nothing else here needs it.

        mesh = self.part.mesh
        vertices = mesh.vertices @ self.matrix[:3, :3].T + self.matrix[:3, 3]
        return Trimesh(vertices, mesh.faces.copy(), metadata={"name": self.part.name}, process=False)

    @cached_property
    def is_rigid(self) -> bool:
        """Return whether the matrix only turns and moves, without scaling, shearing or mirroring."""
        turn = self.matrix[:3, :3]
        return bool(
            np.abs(turn @ turn.T - np.eye(3)).max() <= 1e-8
            and np.linalg.det(turn) > 0
            and (self.matrix[3] == (0, 0, 0, 1)).all()
        )
