"""Sections of meshes by a plane perpendicular to one axis."""

import numpy as np
import shapely

from packing.arrays import Floats, Ints


def cut_through(triangles: Floats, axis: int, level: float | Floats) -> tuple[Floats, Floats]:
    """Intersect (k, 3, 3) triangles with a plane. Each must have corners on both sides of its level.

    Returns the triangles with their lone corner first, and the (k, 2, 3) points on that corner's two edges.
    """
    level = np.reshape(level, (-1, 1))
    above = triangles[..., axis] > level
    lone = (above != (above.sum(axis=1, keepdims=True) == 2)).argmax(axis=1)
    rolled = triangles[np.arange(len(lone))[:, None], (lone[:, None] + np.arange(3)) % 3]
    tip, base = rolled[:, :1], rolled[:, 1:]
    # Interpolating from the lower end gives both faces of an edge exactly the same point.
    is_peak = (tip[..., axis] > level)[..., None]
    low, high = np.where(is_peak, base, tip), np.where(is_peak, tip, base)
    share = (level - low[..., axis]) / (high[..., axis] - low[..., axis])
    points = low + share[..., None] * (high - low)
    points[..., axis] = level
    return rolled, points


def contour(triangles: Floats, axis: int, level: float) -> Floats:
    """Return the (k, 2, 3) segments in the plane. Seen from above, the material is on their left."""
    rolled, points = cut_through(triangles[_corners_above(triangles, axis, level) % 3 > 0], axis, level)
    return np.where((rolled[:, 0, axis] > level)[:, None, None], points, points[:, ::-1])


def below(triangles: Floats, axis: int, level: float) -> Floats:
    """Return the (k, 3, 3) triangles of the surface below the plane."""
    above = _corners_above(triangles, axis, level)
    tips, stumps = cut_through(triangles[above == 2], axis, level)
    bases, edges = cut_through(triangles[above == 1], axis, level)
    return np.concatenate(
        [
            triangles[above == 0],
            np.concatenate([tips[:, :1], stumps], axis=1),
            np.stack([edges[:, 0], bases[:, 1], bases[:, 2]], axis=1),
            np.stack([edges[:, 0], bases[:, 2], edges[:, 1]], axis=1),
        ]
    )


def cap(triangles: Floats, axis: int, level: float) -> Floats:
    """Return (k, 3, 3) triangles that fill the section, facing up the axis. Shells may overlap."""
    across = [(axis + 1) % 3, (axis + 2) % 3]
    segments = contour(triangles, axis, level)[..., across]
    segments = segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]
    if len(segments) < 3:
        return np.empty((0, 3, 3))
    try:
        lines = shapely.union_all(shapely.linestrings(segments))
        cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        inner = shapely.get_coordinates(shapely.point_on_surface(cells))
        solid = cells[[_winding(segments, point) > 0.5 for point in inner]]
        pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(solid))
    except shapely.errors.GEOSException:  # A contour that is too tangled to fill is shown hollow.
        return np.empty((0, 3, 3))
    corners = np.full((len(pieces), 3, 3), float(level))
    corners[..., across] = shapely.get_coordinates(shapely.orient_polygons(pieces)).reshape(-1, 4, 2)[:, :3]
    return corners


def _corners_above(triangles: Floats, axis: int, level: float) -> Ints:
    return (triangles[..., axis] > level).sum(axis=1)


def _winding(segments: Floats, point: Floats) -> float:
    """Return the winding number of the (k, 2, 2) segments around the point."""
    start, end = ((segments - point) @ [1, 1j]).T
    return float(np.angle(end * start.conj()).sum() / (2 * np.pi))
