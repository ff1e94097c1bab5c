"""Triangulation of polygons, including concave ones."""

import numpy as np

from packing.arrays import Floats, Ints


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Return the concatenation of the ranges with these starts and sizes."""
    return np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)


def span(vertices: Floats, rings: list[Ints], normal: Floats) -> Ints:
    """Triangulate a ring that runs anticlockwise about `normal`. Any clockwise rings are holes in it."""
    from manifold3d import triangulate as clip_ears

    outlines = [flatten(vertices[ring] - vertices[rings[0][0]], normal) for ring in rings]
    size = max(np.abs(outline).max() for outline in outlines)
    if not 0 < size < np.inf:
        return np.empty((0, 3), dtype=np.int64)
    return np.concatenate(rings)[clip_ears([outline / size for outline in outlines], allow_convex=False)]


def flatten(points: Floats, normal: Floats) -> Floats:
    """Project points along `normal` to (k, 2) coordinates. The result is sheared, but not mirrored."""
    axis = int(np.abs(normal).argmax())
    level = points - np.outer(points @ normal / (normal @ normal), normal)
    kept = [(axis + 1) % 3, (axis + 2) % 3]
    return np.ascontiguousarray(level[:, kept if normal[axis] > 0 else kept[::-1]])


def folds(vertices: Floats, faces: Ints, normal: Floats) -> bool:
    """Return whether any triangle faces against `normal`."""
    return bool((turns_of(vertices, faces) @ normal < -1e-6 * (normal @ normal)).any())


def turns_of(vertices: Floats, faces: Ints) -> Floats:
    """Return each face's normal times twice its area."""
    a, b, c = (vertices[corner] for corner in faces.T)
    return np.cross(b - a, c - a)
