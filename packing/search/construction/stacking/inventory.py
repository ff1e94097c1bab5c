"""The parts of a job, prepared for being lowered onto a pile."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from packing.arrays import Floats
from packing.geometry.exact.forest import face_tree
from packing.geometry.grids.height_map import SurfacePoints
from packing.geometry.orientations import TURNING, random_turns, square_frames, square_turns
from packing.kernels.lanes import WIDTH
from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.problem import Problem
from packing.search.construction.stacking.coats import coated_part
from packing.search.construction.stacking.margins import demand_of
from packing.settings.stacking import Stacking

SURFACE_POINTS = 384  # The points on each part. It is a multiple of the kernels' 16 lanes.
HULL_DIRECTIONS = 160  # A part's outermost vertex is kept in this many directions.


class Inventory:
    """The parts to stack. A part's type is its index in `parts`.

    `unit` is the diagonal of a typical part, and `tiers` ranks the parts by priority, starting at 0.
    Fragile parts come after the others of their priority, since nothing can go on top of them.
    In a mortared wall, `parts` have their coats of mortar, and `originals` are the problem's own parts.
    """

    def __init__(
        self, problem: Problem, parts: Sequence[Part], counts: Sequence[int], settings: Stacking
    ) -> None:
        self.settings, self.demand = settings, demand_of(problem)
        self.problem, self.originals, self.counts = problem, list(parts), np.array(counts)
        self.parts = parts = [coated_part(problem, part) for part in parts]
        self.volumes = np.array([part.volume for part in parts])
        self.weights = np.array([problem.weight_of(part) for part in parts])
        self.diagonals = np.array([part.mesh.diagonal for part in parts])
        self.typical_volume = float(np.average(self.volumes, weights=self.volumes * counts))
        self.unit = float(np.average(self.diagonals, weights=self.volumes * counts))
        rotations = [problem.rotation_of(part) for part in parts]
        self.turning = np.array([TURNING.get(rotation, (0.0, 0.0, 0.0)) for rotation in rotations])
        self.squares = [
            square_turns(part.mesh, square_frames(part.mesh), rotation)
            for part, rotation in zip(parts, rotations, strict=True)
        ]
        standings = [(-part.priority, part.count == "max", part.fragile) for part in parts]
        self.tiers = np.array([sorted(set(standings)).index(standing) for standing in standings])
        self._points = [_points(part.mesh) for part in parts]

    @cached_property
    def sides(self) -> Floats:
        """The (k, 3) sides of the smallest box around each part, longest first."""
        sides = [
            np.ptp(part.mesh.hull @ turns[0].T, axis=0)
            for part, turns in zip(self.parts, self.squares, strict=True)
        ]
        return np.sort(sides)[:, ::-1]

    def surfaces(self, cell: float) -> SurfacePoints:
        """Return the points of all parts, scaled to a height map with cells of this size."""
        rows = np.concatenate([each for pair in self._points for each in pair]) / cell ** np.repeat([1, 2], 3)
        ends = np.cumsum([0, *(len(each) // WIDTH for pair in self._points for each in pair)])
        return SurfacePoints(
            in_blocks(rows), np.column_stack([ends[:-2:2], ends[1::2], ends[2::2]]), self.volumes / cell**3
        )


def in_blocks(rows: Floats) -> Floats:
    """Regroup (n, k) rows into the (n / 16, k, 16) blocks that the kernels read."""
    return np.ascontiguousarray(rows.reshape(-1, WIDTH, rows.shape[1]).transpose(0, 2, 1), dtype=np.float32)


def _points(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return points on the hull and points on the surface, both in the form of `surface_points`."""
    rng = np.random.default_rng(0)
    directions = np.concatenate([np.eye(3), -np.eye(3), random_turns(rng, HULL_DIRECTIONS, "free")[:, 0]])
    hull = mesh.hull[np.unique([(mesh.hull @ direction).argmax() for direction in directions])]
    hull = np.pad(hull - mesh.centre_of_mass, ((0, -len(hull) % WIDTH), (0, 0)), mode="edge")
    return np.pad(hull, ((0, 0), (0, 3))), surface_points(mesh, SURFACE_POINTS)


def surface_points(mesh: Mesh, count: int) -> Floats:
    """Return (count, 6) evenly spread points, relative to the centre of mass, and their area vectors."""
    rng, order, shares = np.random.default_rng(0), face_tree(mesh).order, (np.arange(count) + 0.5) / count
    faces = order[np.searchsorted(np.cumsum(mesh.areas[order]), shares * mesh.areas.sum())]
    points = (rng.dirichlet(np.ones(3), len(faces))[:, :, None] * mesh.vertices[mesh.faces[faces]]).sum(
        axis=1
    )
    areas = mesh.area_vectors[faces] / mesh.areas[faces, None] * mesh.areas.sum() / len(faces)
    return np.column_stack([points - mesh.centre_of_mass, areas])
