"""The cells that a part's lattices may repeat: one copy, or a copy and a mate, usually turned by 180°."""

import threading
from collections.abc import Iterator

import numpy as np

from packing.arrays import Floats
from packing.geometry.fields.field import Field
from packing.geometry.lattices.decode import Cell
from packing.geometry.lattices.no_fit import NoFit, no_fit
from packing.geometry.orientations import RIGHT_ANGLES, allows
from packing.geometry.overlap.world import tabulate
from packing.search.state.job import Job, PartType

# These turn about the axes and the face diagonals.
HALF_TURNS = RIGHT_ANGLES[np.trace(RIGHT_ANGLES, axis1=1, axis2=2) == -1]


class Cells:
    """A part's cells, each built on first use by any thread. Cell 0 is a single copy."""

    def __init__(self, job: Job, part_type: PartType, room: Field | None = None) -> None:
        """`room` is the distance field of curved walls and obstacles, or None if there are neither."""
        self.room, self.shapes = room, tabulate([part_type.shape], room)
        self.job, self.part_type = job, part_type
        self.gap = job.problem.clearance_of(part_type.part) / job.unit
        self.turns = [np.eye(3), np.eye(3), *_mates(part_type)]  # An unturned mate makes zigzag rows.
        self._fields: dict[int, NoFit] = {}
        self._locks = [threading.Lock() for _ in self.turns]

    def __len__(self) -> int:
        return len(self.turns)

    def __getitem__(self, number: int) -> Cell:
        own, cross = self._field(1), self._field(max(number, 1))
        return Cell(0, 2 if number else 1, self.turns[number], own, cross, self.gap)

    def _field(self, number: int) -> NoFit:
        with self._locks[number]:
            if number not in self._fields:
                part_type = self.part_type
                self._fields[number] = no_fit(self.shapes, 0, part_type.shape, self.turns[number], self.gap)
            return self._fields[number]


def _mates(part_type: PartType) -> Iterator[Floats]:
    """Yield the allowed half turns in the shape's frame, skipping those that are equivalent by symmetry."""
    shape, square = part_type.shape, part_type.squares[0]
    known = [np.eye(3)]

    def is_symmetry(turn: Floats) -> bool:
        """Return whether the turn keeps the inner points inside the shape, to the field's accuracy."""
        return bool(shape.field.at(shape.inner @ turn.T).max() < shape.field.cell / 2)

    for half_turn in HALF_TURNS:
        turn = square.T @ half_turn @ square
        if allows(part_type.rotation, half_turn) and not any(is_symmetry(other.T @ turn) for other in known):
            known.append(turn)
            yield turn
