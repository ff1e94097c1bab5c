"""Measures how close a lattice's copies come to curved walls and obstacles."""

from collections.abc import Iterator

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.solid import Solid
from packing.geometry.fields.field import Field
from packing.search.patterns.arrangement import Arrangement
from packing.search.patterns.neighbours import FIRST_MARGIN, STRIDE, WATCHED
from packing.search.patterns.room import solid_obstacles
from packing.search.state.job import Job


class Surroundings:
    def __init__(self, job: Job, field: Field | None, wall_gap: float) -> None:
        self.job, self.field, self.wall_gap = job, field, wall_gap
        self.obstacles = solid_obstacles(job)

    def contacts(self, arrangement: Arrangement, indices: Ints) -> Iterator[tuple[Floats, float]]:
        """Yield the gradient and the spare distance of each contact with a wall or an obstacle.

        The gradient is with respect to the 15 entries of `arrangement.vectors`. A copy that penetrates by
        more than `STRIDE` is ignored.
        """
        if (field := self.field) is None:
            return
        shape, watched = arrangement.part_type.shape, WATCHED
        outlines = np.concatenate([shape.hull, shape.inner]) @ arrangement.turns.transpose(0, 2, 1)
        places = indices @ arrangement.vectors
        near = field.at(places) < shape.radius + self.wall_gap + watched
        near |= bool(self.obstacles)  # The field shows obstacles only at short range.
        for index, place in zip(indices[near], places[near], strict=True):
            points = outlines[index[3]] + place
            point = points[(distances := field.at(points)).argmin()]
            if -STRIDE < (spare := distances.min() - self.wall_gap - field.cell / 20) < watched:
                above, below = (field.at(point + sign * field.cell / 2 * np.eye(3)) for sign in (1, -1))
                away = (above - below) / field.cell
                yield np.outer(index, away).ravel(), spare
                for normal, exact in self._to_obstacles(arrangement, index[3], place):
                    yield np.outer(index, away if normal is None else normal).ravel(), exact

    def _to_obstacles(
        self, arrangement: Arrangement, body: int, place: Floats
    ) -> Iterator[tuple[Floats | None, float]]:
        """Yield the normal and the spare distance to each nearby obstacle. The normal is None if they touch.

        These are measured on the full meshes, since the field rounds off corners.
        """
        unit, margin = self.job.unit, FIRST_MARGIN
        for obstacle, clearance in self.obstacles:
            placement = arrangement.placement(body, place)
            length, points = obstacle.nearest(
                Solid(placement.part.mesh, placement.matrix), clearance + WATCHED * unit
            )
            if length < 1e-9 * unit:
                yield None, -2 * margin
            elif points is not None:
                yield (points[1] - points[0]) / length, (length - clearance) / unit - margin
