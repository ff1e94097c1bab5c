"""Signed distance fields on a grid, negative in the material. They guide the search but prove nothing."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats
from packing.geometry.fields import distance

# This offset, in cells, keeps rays off the edges of axis-aligned meshes.
_OFF_GRID = np.array([0.01371, 0.02593, 0.03719])


@dataclass(frozen=True)
class Field:
    values: Floats  # (x, y, z) The distances at the nodes.
    origin: Floats  # (3,) The position of the first node.
    cell: float

    def at(self, points: Floats) -> Floats:
        """Interpolate the field at (k, 3) points."""
        return ndimage.map_coordinates(
            self.values, ((points - self.origin) / self.cell).T, order=1, mode="nearest"
        )

    def deepest(self) -> tuple[Floats, float]:
        """Return the centre and radius of the largest ball in the material."""
        node = np.unravel_index(self.values.argmin(), self.values.shape)
        return self.origin + self.cell * np.array(node), -float(self.values[node])


def mesh_field(triangles: Floats, cell: float, reach: float) -> Field:
    """Return the field of (f, 3, 3) triangles, out to a little more than `reach` from their bounding box."""
    corners = triangles.reshape(-1, 3)
    padding = reach + 1.5 * cell
    origin = corners.min(axis=0) - padding - cell * _OFF_GRID
    shape = tuple(np.ceil((corners.max(axis=0) + padding - origin) / cell).astype(int) + 1)
    triangles = np.ascontiguousarray((triangles - origin) / cell)
    inside = _inside(triangles, shape)
    nearest = np.full((inside.size, 4), 1e15, dtype=np.float32)
    faces = np.zeros(inside.size, dtype=np.int32)
    distance.measure_band(triangles, _buried(inside), nearest, faces)
    for axis in (2, 1, 0) * 2:  # A single round would overestimate far distances by up to a quarter.
        distance.spread(nearest, faces, shape[axis], inside.strides[axis], axis)
    values = np.empty(inside.size, dtype=np.float32)
    distance.sign_distances(triangles, nearest, faces, inside, values)
    missed = np.zeros(inside.size, dtype=bool)
    for axis in range(3):
        distance.find_sheets(nearest, values, inside.strides[axis], axis, missed)
    values[missed] = -np.maximum(values[missed], 0.25)
    return Field(values.reshape(shape) * np.float32(cell), origin, cell)


def _inside(triangles: Floats, shape: tuple[int, ...]) -> Flags:
    """Flag the nodes that at least four of six rays find to be inside. The vote tolerates holes."""
    votes = np.zeros(shape, dtype=np.int8)
    for axes in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        steps = np.zeros([shape[axis] for axis in axes], dtype=np.int8)
        distance.mark_crossings(np.ascontiguousarray(triangles[:, :, axes]), steps)
        winding = steps.cumsum(axis=2, dtype=np.int8)
        votes.transpose(axes)[:] += (winding != 0).view(np.int8) + (winding != winding[:, :, -1:])
    return votes >= 4


def _buried(inside: Flags) -> Flags:
    """Flag the inside nodes whose six neighbours are also inside."""
    buried = inside.copy()
    for axis in range(3):
        buried &= np.roll(inside, 1, axis) & np.roll(inside, -1, axis)
    return buried
