"""Translates between placements and the convex pieces on which annealing works."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.convex.energy import Poses, Shapes
from packing.geometry.convex.no_fit import no_fit_table
from packing.geometry.convex.pieces import Piece, convex_cover
from packing.geometry.orientations import RIGHT_ANGLES, allows
from packing.kernels.lanes import WIDTH
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.stopping import Stop

MOST_POLYTOPES = 60_000  # Larger tables take too long to make.


@dataclass(frozen=True)
class Model:
    """The copies of a layout in a box, in units of a typical part and from the box's inner corner."""

    parts: list[Part]  # The part of each body.
    shapes: Shapes
    covers: list[list[Piece]]  # The pieces of each shape.
    clearances: Floats  # The clearance of each shape.
    origin: Floats  # (3,)
    floor: Floats  # (2,)
    unit: float
    container: int

    @classmethod
    def of(cls, problem: Problem, placements: Sequence[Placement], stop: Stop) -> "Model | None":
        """Return the model of one container's placements, or None if it would be too large or was stopped."""
        assert problem.container is not None
        parts = [placement.part for placement in placements]
        kinds = list(dict.fromkeys((p.mesh, problem.rotation_of(p), problem.clearance_of(p)) for p in parts))
        meshes, rotations, clearances = zip(*kinds, strict=True)
        sizes = np.array([np.ptp(mesh.bounds, axis=0) for mesh in meshes])
        unit = float(np.cbrt(sizes.prod(axis=1).mean()))
        turns = RIGHT_ANGLES[: 1 if set(rotations) == {"none"} else None].copy()
        covers = [
            [Piece(p.vertices / unit, p.normals, p.edges / unit) for p in convex_cover(mesh).pieces]
            for mesh in meshes
            if not stop()
        ]
        if stop() or sum(map(len, covers)) ** 2 * len(turns) > MOST_POLYTOPES:
            return None
        if (table := no_fit_table(covers, np.array(clearances) / unit, turns, stop)) is None:
            return None
        low, high = problem.container.bounds + problem.wall_clearance * np.array([[1], [-1]])
        floor, halves = (high - low)[:2] / unit, np.einsum("tij,sj->sti", np.abs(turns), sizes) / (2 * unit)
        allowed = np.zeros((len(kinds), 1 + len(turns)), dtype=np.int64)
        for shape, rotation in enumerate(rotations):
            fitting = np.flatnonzero((2 * halves[shape, :, :2] <= floor * (1 + 1e-6)).all(axis=1))
            options = [turn for turn in fitting if allows(rotation, turns[turn])]
            allowed[shape, : 1 + len(options)] = np.append(len(options), options)
        of_body = np.array(
            [kinds.index((p.mesh, problem.rotation_of(p), problem.clearance_of(p))) for p in parts]
        )
        relative = np.einsum("aki,bkj,cij->abc", turns, turns, turns).argmax(axis=2)
        widest = max(clearances) / unit
        shapes = Shapes(table, of_body, turns, relative.copy(), halves.copy(), allowed, widest)
        return cls(
            parts, shapes, covers, np.array(clearances) / unit, low, floor, unit, placements[0].container
        )

    def poses(self, placements: Sequence[Placement], stiffness: Floats) -> Poses:
        """Return the poses of the model's placements, under a lid that touches the highest."""
        bounds = (np.array([placement.bounds for placement in placements]) - self.origin) / self.unit
        matrices = np.array([placement.matrix[:3, :3] for placement in placements])
        turns = np.einsum("bij,tij->bt", matrices, self.shapes.turns).argmax(axis=1)
        positions = np.vstack([bounds.mean(axis=1), [*self.floor, bounds[:, 1, 2].max()]])
        boxes = np.full((-(-len(turns) // WIDTH), 6, WIDTH), -np.inf, dtype=np.float32)
        return Poses(positions, turns, boxes, stiffness)

    def placements(self, poses: Poses) -> list[Placement]:
        placements = []
        for part, turn, position in zip(
            self.parts, self.shapes.turns[poses.turns], poses.positions, strict=False
        ):
            matrix = np.eye(4)
            matrix[:3, :3] = turn
            matrix[:3, 3] = self.origin + self.unit * position - turn @ part.mesh.bounds.mean(axis=0)
            placements.append(Placement(part, matrix, self.container))
        return placements

    def fronts(self, poses: Poses, bodies: Ints, directions: Floats) -> Floats:
        """Return how far each piece of the (k,) bodies reaches along (k, 3) directions, padded with -inf."""
        local = np.einsum("kij,ki->kj", self.shapes.turns[poses.turns[bodies]], directions)
        fronts = np.full((len(bodies), max(map(len, self.covers))), -np.inf)
        for shape, pieces in enumerate(self.covers):
            which = np.flatnonzero(self.shapes.of_body[bodies] == shape)
            for index, piece in enumerate(pieces):
                fronts[which, index] = (local[which] @ piece.vertices.T).max(axis=1)
        return fronts

    @property
    def least_height(self) -> float:
        """The height of the tallest body when it lies as low as it can."""
        heights = zip(self.shapes.halves[:, :, 2], self.shapes.allowed, strict=True)
        return 2 * max(float(half[allowed[1 : 1 + allowed[0]]].min()) for half, allowed in heights)
