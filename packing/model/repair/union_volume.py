"""The volume of overlapping shells that cannot be joined, integrated along a grid of parallel lines."""

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.repair.polygons import ranges
from packing.model.repair.rays import TURN

# The fewest and the most crossings of lines with faces, which set the grid's spacing.
CROSSINGS = (200_000, 2_000_000)
PER_FACE = 200  # The crossings wanted per face, within those limits.
MOST_ROWS = 4_000_000  # The most grid rows, summed over the faces that reach them.


def measure_union(vertices: Floats, faces: Ints) -> tuple[float, Floats]:
    """Return the volume and the centre of mass of the region where the winding number is not zero."""
    origin = vertices.mean(axis=0)
    triangles = ((vertices - origin) @ TURN.T)[faces]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    signed = float((triangles[:, 0] * normals).sum() / 6)
    heights = np.ptp(triangles[:, :, 1], axis=1).sum()
    crossings = np.clip(PER_FACE * len(faces), *CROSSINGS)
    cell = max(np.sqrt(np.abs(normals[:, 2]).sum() / 2 / crossings), heights / MOST_ROWS)
    seen = normals[:, 2] != 0
    x, y, z, entering = _crossings(triangles[seen] / cell, normals[seen])
    order = np.lexsort((z, (y << 32) + x))
    x, y, z, entering = x[order], y[order], z[order], entering[order]
    is_last = np.r_[(np.diff(x) != 0) | (np.diff(y) != 0), True][: len(x)]
    sums = np.cumsum(entering)
    ends = np.flatnonzero(is_last)
    windings = sums - np.r_[0, sums[ends[:-1]]][: len(ends)].repeat(np.diff(ends, prepend=-1))
    lengths = (np.roll(z, -1) - z) * (~is_last & (windings != 0))
    if not (union := lengths.sum()) > 0:
        return 0.0, origin
    centre = origin + cell * np.array([x @ lengths, y @ lengths, (z + lengths / 2) @ lengths]) / union @ TURN
    # The grid makes the same error in the signed volume, which is known exactly. That gives a correction,
    # unless parts of the signed volume cancel.
    summed = windings @ lengths
    is_sound = (
        summed >= 0.999 * (np.abs(windings) @ lengths) and abs(summed * cell**3 - signed) < 0.01 * signed
    )
    return float(union * (signed / summed if is_sound else cell**3)), centre


def _crossings(triangles: Floats, normals: Floats) -> tuple[Ints, Ints, Floats, Ints]:
    """Return where the lines at integer x and y cross the triangles, with 1 for entry and -1 for exit."""
    low, middle, high = np.take_along_axis(triangles, triangles[:, :, 1:2].argsort(axis=1), axis=1).swapaxes(
        0, 1
    )
    first, end = (np.ceil(corner[:, 1]).astype(np.int64) for corner in (low, high))
    face, y = np.arange(len(triangles)).repeat(end - first), ranges(first, end - first)

    def x_on(start: Floats, stop: Floats) -> Floats:
        return start[:, 0] + (y - start[:, 1]) / (stop[:, 1] - start[:, 1]) * (stop[:, 0] - start[:, 0])

    is_low = (y < middle[face, 1])[:, None]
    bent = x_on(np.where(is_low, low[face], middle[face]), np.where(is_low, middle[face], high[face]))
    left, right = np.ceil(np.sort([x_on(low[face], high[face]), bent], axis=0)).astype(np.int64)
    x, y, face = ranges(left, right - left), y.repeat(right - left), face.repeat(right - left)
    slopes = normals[:, :2] / normals[:, 2:]
    z = low[face, 2] - (x - low[face, 0]) * slopes[face, 0] - (y - low[face, 1]) * slopes[face, 1]
    return x, y, z, np.where(normals[face, 2] < 0, 1, -1)
