"""The solid area of every horizontal slice, computed on the full meshes.

A slice's area is the projected area of the downward faces below it, minus that of the upward faces. Between
the heights of two vertices this is a parabola, so its maximum can be found without sampling.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.solid import CONTACT
from packing.kernels.compiled import kernel
from packing.model.mesh import Mesh

# The height is cut into this many bands. With more, the sums of curvature would lose precision.
BANDS = 2**16
ROUNDING = 1e-6  # The relative error that those sums may cause in an area.


@dataclass(frozen=True, eq=False)
class Shadows:
    """The faces of a solid, reduced to their heights and their areas in plan."""

    heights: Floats  # (v,) The height of each vertex.
    faces: Ints  # (f, 3)
    areas: Floats  # (f,) The areas in plan. They are positive for downward faces, where material begins.
    slack: float  # Solids count as thinner by this much, since touching ones may overlap by it.

    @classmethod
    def of(cls, mesh: Mesh, matrix: Floats) -> "Shadows":
        """Project a mesh at a (4, 4) matrix. One extra face of full height closes an open mesh."""
        heights, areas = mesh.vertices @ matrix[2, :3] + matrix[2, 3], mesh.area_vectors @ -matrix[2, :3]
        faces, lacking = mesh.faces, -areas.sum()
        if abs(lacking) > 1e-9 * mesh.diagonal**2:
            spanning = [heights.argmin(), heights.argmin(), heights.argmax()]
            faces, areas = np.vstack([faces, spanning]), np.append(areas, lacking)
        return cls(heights, faces, areas, CONTACT * mesh.diagonal)

    def allowing(self, share: float) -> "Shadows":
        """Return a container's faces scaled to subtract this share of its cross-section from each slice."""
        return replace(self, areas=-share * self.areas)

    def area_at(self, height: float) -> float:
        is_below = self.corners[:, 2] <= height
        is_cut = (self.corners[:, 0] < height) & ~is_below
        shares = _share_below(self.corners[is_cut], np.array([height]))[:, 0]
        return float(self.areas @ is_below + self.areas[is_cut] @ shares)

    def volume_below(self, height: float) -> float:
        """Return the volume below a height: the sum of each face's area in plan times its mean depth."""
        a, b, c = np.sort(self.heights[self.faces], axis=1).T
        whole = height - (a + b + c) / 3
        with np.errstate(divide="ignore", invalid="ignore"):
            tip, rest = (height - a) ** 3 / ((b - a) * (c - a)), (c - height) ** 3 / ((c - b) * (c - a))
        depths = np.select([height >= c, height <= a, height <= b], [whole, 0.0, tip / 3], whole + rest / 3)
        return float(self.areas @ depths)

    @cached_property
    def corners(self) -> Floats:
        """The (f, 3) heights of each face's corners, in ascending order and shifted by the slack."""
        return np.sort(self.heights[self.faces], axis=1) + self.slack * np.sign(self.areas)[:, None]


class Profile:
    """The total slice area of some solids, as a function of height."""

    def __init__(self, solids: Sequence[Shadows], low: float, high: float) -> None:
        self.solids, self.low, self.band = list(solids), low, (high - low) / BANDS
        self._changes = np.zeros((3, BANDS + 1))
        for solid in solids:
            self._add(solid, 1.0)

    def remove(self, solid: Shadows) -> None:
        self.solids.remove(solid)
        self._add(solid, -1.0)
        self.__dict__.pop("bounds", None)

    def _add(self, solid: Shadows, factor: float) -> None:
        levels, faces = (solid.heights - self.low) / self.band, np.array(solid.faces, np.int64)
        _add_changes(levels, faces, solid.areas, solid.slack / self.band, factor, self._changes)

    @cached_property
    def bounds(self) -> Floats:
        """The (BANDS,) upper bounds on the area of any slice in each band."""
        changes = self._changes
        jumps, kinks, curvature = changes[0, :-1], changes[1, :-1], changes[2, :-1].cumsum()
        rises = (kinks + curvature).cumsum() - curvature / 2
        ends = (jumps + rises).cumsum()
        return np.asarray(np.maximum(ends, ends - rises) + np.maximum(-curvature, 0) / 8)

    def fullest(self, above: float, within: float) -> tuple[float, float] | None:
        """Return the largest slice's area and height, accurate to `within`, if it exceeds `above`."""
        found, bands = None, np.flatnonzero(self.bounds > above)
        for band in bands[np.argsort(-self.bounds[bands])].tolist():
            if found and self.bounds[band] <= found[0] + within:
                break
            area, height = self._fullest_in(self.low + band * self.band, self.low + (band + 1) * self.band)
            if area > (found[0] if found else above):
                found = area, height
        return found

    def _fullest_in(self, low: float, high: float) -> tuple[float, float]:
        below, crossing, areas = 0.0, [np.empty((0, 3))], [np.empty(0)]
        for solid in self.solids:
            if solid.heights.min() - solid.slack < high and solid.heights.max() + solid.slack > low:
                corners = solid.corners
                below += solid.areas[corners[:, 2] <= low].sum()
                meets = (corners[:, 2] > low) & (corners[:, 0] < high) & (solid.areas != 0)
                crossing.append(corners[meets])
                areas.append(solid.areas[meets])
        corners, shadows = np.concatenate(crossing), np.concatenate(areas)
        breaks = np.unique(np.append(corners.clip(low, high), (low, high)))
        middles, halves = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks) / 2
        a, b, c = (below + shadows @ _share_below(corners, middles + at * halves) for at in (-0.5, 0, 0.5))
        # These define each piece's parabola on the interval from -1 to 1.
        slope, bend = c - a, 2 * (a + c - 2 * b)
        summits = np.divide(-slope, 2 * bend, out=np.where(slope > 0, 1.0, -1.0), where=bend < 0).clip(-1, 1)
        peaks = b + slope * summits + bend * summits**2
        piece = peaks.argmax()
        return float(peaks[piece]), float(middles[piece] + 0.999 * summits[piece] * halves[piece])


def _share_below(corners: Floats, heights: Floats) -> Floats:
    """Return the (f, h) fraction of each face's area that lies below each height."""
    a, b, c = corners.T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        lower, upper = (heights - a) ** 2 / ((b - a) * (c - a)), 1 - (c - heights) ** 2 / ((c - b) * (c - a))
    return np.where(heights >= c, 1.0, np.where(heights <= a, 0.0, np.where(heights <= b, lower, upper)))


@kernel
def _add_changes(
    levels: Floats, faces: Ints, areas: Floats, slack: float, factor: float, changes: Floats
) -> None:
    """Add the jumps in the area, its slope and its curvature at the lower edge of each band, times `factor`.

    Each corner is rounded to the edge of a band, in the direction that makes the solid thicker.
    """
    for face in range(len(faces)):
        area, sign = factor * areas[face], 1 if areas[face] > 0 else -1
        i = min(max(sign * math.floor(sign * levels[faces[face, 0]] + slack), 0), BANDS)
        j = min(max(sign * math.floor(sign * levels[faces[face, 1]] + slack), 0), BANDS)
        k = min(max(sign * math.floor(sign * levels[faces[face, 2]] + slack), 0), BANDS)
        first, last = min(i, j, k), max(i, j, k)
        middle = i + j + k - first - last
        if first == last:
            changes[0, first] += area
            continue
        for start, end, slope in ((first, middle, 2 * area), (middle, last, -2 * area)):
            if start == end:
                changes[1, start] += slope / (last - first)
            else:
                changes[2, start] += slope / (last - first) / (end - start)
                changes[2, end] -= slope / (last - first) / (end - start)
