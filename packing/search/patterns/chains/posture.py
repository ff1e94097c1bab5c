"""Finds the orientation in which a hollow part holds others, and its height map."""

from functools import cached_property

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.solid import Solid
from packing.search.state.job import Job, PartType

POINTS = 12_000  # The height map is made from this many points on the surface.
CELLS = 40  # It has this many cells along each side.
SQUARES = 48  # The verticals of this many of the most compact orientations are tried.
DEEP = 0.6  # A part nests if it lifts the next one by at most this share of its height.

# These are shares of a box's sides.
_MIDDLE = np.array([(x, y, 0) for x in (-0.15, 0, 0.15) for y in (-0.15, 0, 0.15)])


class Posture:
    """A part in one orientation, with the middle of its box's underside at the origin."""

    def __init__(self, job: Job, part_type: PartType, turn: Floats) -> None:
        self.job, self.part_type, self.turn = job, part_type, turn
        hull = part_type.shape.hull @ turn.T
        self.sides = np.ptp(hull, axis=0)
        self.offset = -hull.min(axis=0) - self.sides * (0.5, 0.5, 0)

    def turned(self, turn: Floats) -> "Posture":
        return Posture(self.job, self.part_type, turn)

    def solid(self, place: Floats) -> Solid:
        return Solid(self.part_type.part.mesh, self.matrix(place))

    def matrix(self, place: Floats) -> Floats:
        return self.job.matrix(self.part_type, np.column_stack([self.turn, self.offset + place]))

    @cached_property
    def points(self) -> Floats:
        """The (POINTS, 3) random points on the part's surface."""
        mesh, matrix, rng = self.part_type.part.mesh, self.matrix(np.zeros(3)), np.random.default_rng(0)
        faces = mesh.faces[rng.choice(len(mesh.faces), POINTS, p=mesh.areas / mesh.areas.sum())]
        points = np.einsum("kc,kcx->kx", rng.dirichlet(np.ones(3), len(faces)), mesh.vertices[faces])
        return np.asarray((points @ matrix[:3, :3].T + matrix[:3, 3] - self.job.origin) / self.job.unit)

    @cached_property
    def _tops(self) -> Floats:
        """The height map, within a border of empty cells."""
        tops = np.zeros((CELLS + 2) ** 2)
        np.maximum.at(tops, self._cells(*self.points.T[:2]), self.points[:, 2])
        return tops

    def _cells(self, x: Floats, y: Floats) -> Ints:
        count = CELLS
        i, j = (
            (along * (count / (1.001 * side)) + count / 2 + 1).clip(0, count + 1).astype(int)
            for along, side in zip((x, y), self.sides, strict=False)
        )
        return np.asarray(i * (count + 2) + j)

    def rises(self, points: Floats, vectors: Floats) -> Floats:
        """Return the height at which another part's (k, 3) points come to rest on this part.

        It is measured from this part's underside, for each of the (..., 3) vectors of x, y and twist.
        """
        shift_x, shift_y, twist = np.moveaxis(vectors, -1, 0)[..., None]
        (x, y, z), cos, sin = points.T, np.cos(twist), np.sin(twist)
        tops = self._tops[self._cells(cos * x - sin * y + shift_x, sin * x + cos * y + shift_y)]
        return np.asarray((tops - z).max(axis=-1))

    @cached_property
    def own_rise(self) -> float:
        """The approximate share of the part's height at which a copy stops when lowered straight onto it."""
        below, up = self.solid(np.zeros(3)), self.sides * (0, 0, 1)
        shares = np.arange(0.9, 0, -0.1).tolist()
        return next((share for share in shares if below.meets(self.solid(share * up))), 0.0) + 0.1

    @property
    def nested_volume(self) -> float:
        """The volume that one more nested copy adds to the stack's bounding box."""
        return float(self.sides.prod() * self.own_rise)

    @property
    def depth(self) -> float:
        """The depth of the hollow in the part's middle, as a share of its height."""
        return float(1 - np.median(self.rises(np.zeros((1, 3)), _MIDDLE * self.sides)) / self.sides[2])


def nesting_posture(job: Job, part_type: PartType) -> Posture | None:
    """Return the posture in which copies nest deepest, preferably open upwards, or None if none nests."""
    box = np.ptp(part_type.shape.hull, axis=0).prod()
    squares = part_type.squares[:SQUARES]
    ups = np.sort(np.unique(squares[:, 2].round(6) + 0.0, axis=0, return_index=True)[1])
    postures = (Posture(job, part_type, squares[index]) for index in ups)
    nesting = [each for each in postures if each.nested_volume < 1.001 * DEEP * box]
    return min(nesting, key=lambda each: each.nested_volume * (2 - each.depth), default=None)
