"""The outline of a wall: its horizontal sections and its faces."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from packing.arrays import Floats
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.model.placement import Placement
from packing.model.problem import Problem

CORNER = math.radians(40)  # A turn of the outline by more than this starts a new face.
END = 1.25  # A side no longer than this many wall thicknesses is an end, not a face.
# The depth of the layer that forms a face, as a share of the typical stone's diagonal or, if that is less, of
# the wall's thickness.
DEPTH = 1 / 3


def section_of(placement: Placement, z: float) -> shapely.Geometry:
    """Return the horizontal section of a placed part at a height within its bounds."""
    mesh = placement.part.mesh
    vertices = mesh.vertices @ placement.matrix[:3, :3].T + placement.matrix[:3, 3]
    return Mesh(vertices, mesh.faces).section(z)


@dataclass(frozen=True, eq=False)
class Face:
    """One side of the wall, from its left end to its right as seen from outside."""

    corners: Floats  # (k, 2) The polyline of its foot.

    @cached_property
    def stations(self) -> Floats:
        """The (k,) distances of the corners along the face."""
        return np.append(0.0, np.linalg.norm(np.diff(self.corners, axis=0), axis=1).cumsum())

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def directions(self) -> Floats:
        """The (k - 1, 2) unit vectors along the straight pieces."""
        return np.diff(self.corners, axis=0) / np.diff(self.stations)[:, None]

    def located(self, points: Floats) -> tuple[Floats, Floats]:
        """Return how far along the face and how far behind it each of the (n, 2) points lies."""
        along, piece = np.zeros(len(points)), np.zeros(len(points), dtype=int)
        if len(self.directions) > 1:
            along = shapely.line_locate_point(shapely.linestrings(self.corners), shapely.points(points))
            piece = self._pieces(along)
        offsets, (x, y) = points - self.corners[piece], self.directions[piece].T
        return self.stations[piece] + offsets[:, 0] * x + offsets[:, 1] * y, offsets[:, 1] * x - offsets[
            :, 0
        ] * y

    def points(self, along: Floats, behind: Floats) -> Floats:
        """Return the (n, 2) points at these distances along and behind the face. This inverts `located`."""
        piece = self._pieces(along)
        forward = self.directions[piece]
        inward = forward[:, ::-1] * (-1, 1)
        return (
            self.corners[piece] + forward * (along - self.stations[piece])[:, None] + inward * behind[:, None]
        )

    def _pieces(self, along: Floats) -> np.ndarray:
        return (np.searchsorted(self.stations, along) - 1).clip(0, len(self.directions) - 1)


class Outline:
    """The outline of a closed container. Its `faces` are the long sides, front first, without the ends."""

    def __init__(self, container: Container, problem: Problem) -> None:
        self.container = container
        self.foot = shapely.orient_polygons(container.section(container.bounds[0, 2]))
        if self.foot.area < 1e-3 * self.foot.envelope.area or self.foot.area < 1e-3 * np.prod(self._size):
            self.foot = shapely.orient_polygons(container.section(container.bounds[:, 2].mean()))
        circle = shapely.maximum_inscribed_circle(self.foot, 1e-3 * self._size.min())
        self.thickness = 2 * float(circle.length)
        rings = shapely.get_rings(shapely.get_parts(self.foot))
        sides = [Face(corners) for ring in rings for corners in _sides(shapely.get_coordinates(ring))]
        faces = [side for side in sides if side.length > END * self.thickness] or sides
        self.faces = sorted(faces, key=lambda face: tuple(face.corners.mean(axis=0)[::-1].round(9)))
        diagonals, volumes = np.array([(part.mesh.diagonal, part.volume) for part in problem.parts]).T
        self.stone = float(np.average(diagonals, weights=volumes))  # The diagonal of a typical stone.
        self.depth = DEPTH * min(self.stone, self.thickness)

    @property
    def _size(self) -> Floats:
        return np.ptp(self.container.bounds[:, :2], axis=0)


def _sides(ring: Floats) -> list[Floats]:
    """Split a closed ring at its corners. A ring without corners is cut open at its start."""
    points = ring[:-1][np.diff(ring, axis=0).any(axis=1)]
    steps = (np.roll(points, -1, axis=0) - points) @ (1, 1j)
    corners = np.flatnonzero(np.abs(np.angle(steps / np.roll(steps, 1))) > CORNER).tolist() or [0]
    twice = np.concatenate([points, points])
    return [twice[a : b + 1] for a, b in itertools.pairwise([*corners, corners[0] + len(points)])]
