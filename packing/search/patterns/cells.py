"""The cells that a part's lattices may repeat: a copy alone, or with a mate that is turned half round."""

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

HALF_TURNS = RIGHT_ANGLES[np.trace(RIGHT_ANGLES, axis1=1, axis2=2) == -1]  # about the axes and the diagonals


class Cells:
    """Number 0 is a single copy. Each is made when it is first asked for, by whichever thread asks."""

    def __init__(self, job: Job, part_type: PartType, room: Field | None = None) -> None:
        """`room` is the distance from walls and obstacles, unless the block's own walls are all."""
        self.room, self.shapes = room, tabulate([part_type.shape], room)
        self.job, self.part_type = job, part_type
        self.gap = job.problem.clearance_of(part_type.part) / job.unit
        self.turns = [np.eye(3), np.eye(3), *_mates(part_type)]  # a mate turned alike makes zigzag rows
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
    """The allowed half turns, in the shape's frame, less those that its symmetries make alike."""
    shape, square = part_type.shape, part_type.squares[0]
    known = [np.eye(3)]

    def is_symmetry(turn: Floats) -> bool:
        """It keeps the inner points inside, as far as the field can tell."""
        return bool(shape.field.at(shape.inner @ turn.T).max() < shape.field.cell / 2)

    for half_turn in HALF_TURNS:
        turn = square.T @ half_turn @ square
        if allows(part_type.rotation, half_turn) and not any(is_symmetry(other.T @ turn) for other in known):
            known.append(turn)
            yield turn
