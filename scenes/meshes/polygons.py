"""Splitting polygons, including concave ones, and triangle strips into triangles."""

import numpy as np

from packing.arrays import Floats, Ints
from packing.errors import InputError
from packing.toolkit import ranges, span, turns_of
from scenes.meshes import limits


def check_indices(corners: Ints, vertex_count: int) -> None:
    if corners.size and (corners.min() < 0 or corners.max() >= vertex_count):
        raise InputError("a face names a vertex that does not exist; export it again")


def check_sizes(sizes: Ints, earlier: int = 0) -> int:
    """Return `earlier` plus the number of triangles in polygons of these sizes, after checking the limits."""
    limits.CORNERS.check(sizes.max(initial=0))
    total = earlier + int(np.maximum(sizes, 3).sum()) - 2 * len(sizes)
    limits.FACES.check(total)
    return total


def triangulate(vertices: Floats, corners: Ints, sizes: Ints, *, fans: bool = False) -> Ints:
    """Return (f, 3) triangles for polygons whose corners are listed in one flat array.

    A polygon becomes the fan from its first corner, as in other programs, unless that fan folds over. With
    `fans`, even a folding fan is kept: the folds have no volume, and the fan covers the whole polygon.
    """
    check_sizes(sizes)
    check_indices(corners, len(vertices))
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    starts = (np.cumsum(sizes) - sizes)[sizes >= 3]
    spans = sizes[sizes >= 3] - 2
    if not len(spans):
        return np.empty((0, 3), dtype=np.int64)
    second = ranges(starts + 1, spans)
    faces = np.column_stack([np.repeat(corners[starts], spans), corners[second], corners[second + 1]])
    if fans:
        return faces

    firsts = np.cumsum(spans) - spans
    turns = turns_of(vertices, faces)
    normals = np.add.reduceat(turns, firsts)
    along = np.einsum("ij,ij->i", turns, np.repeat(normals, spans, axis=0))
    folded = np.minimum.reduceat(along, firsts) < -1e-12 * np.einsum("ij,ij->i", normals, normals)

    quads = np.flatnonzero(folded & (spans == 2))
    other = corners[starts[quads, None, None] + [[1, 2, 3], [1, 3, 0]]]
    faces[firsts[quads]], faces[firsts[quads] + 1] = other[:, 0], other[:, 1]
    for index in np.flatnonzero(folded & (spans > 2)):
        ring = corners[starts[index] : starts[index] + spans[index] + 2]
        clipped = span(vertices, [ring], normals[index])
        if len(clipped) == spans[index]:
            faces[firsts[index] : firsts[index] + spans[index]] = clipped
    return faces


def strip_triangles(corners: Ints) -> Ints:
    """Return (f, 3) triangles for strips that are separated by -1.

    Triangles that repeat a vertex only link two strips, and are dropped.
    """
    at = np.arange(len(corners))
    since = at - np.maximum.accumulate(np.where(corners == -1, at + 1, 0))
    last = np.flatnonzero(since >= 2)
    limits.FACES.check(len(last))
    odd = since[last] % 2
    a, b, c = corners[last - 2], corners[last - 1 + odd], corners[last - odd]
    return np.column_stack([a, b, c])[(a != b) & (b != c) & (c != a)]
