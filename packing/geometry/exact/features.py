"""The adjacency of a forest's faces, from which the possible contact normals at vertices and edges follow."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Ints
from packing.geometry.exact.forest import Forest

FLAT = 1e-7  # Faces that meet at less than this angle, in radians, do not form an edge.


class Features(NamedTuple):
    """The vertices and convex edges of a forest. Each is assigned to one face, so that it is tested once."""

    corners: Flags  # (f, 3) Whether the vertex at each corner is assigned to this face.
    # (f, 3) For the edge that starts at each corner, the opposite vertex of the adjacent face, or -1 if the
    # edge is not assigned to this face.
    wings: Ints
    starts: Ints  # (v + 1,) Where each vertex's entries start in `rings`.
    rings: Ints  # The neighbours of each vertex, concatenated.


def features_of(forest: Forest) -> Features:
    faces, points = forest.faces, forest.vertices
    start, end, far = (np.roll(faces, -shift, axis=1).ravel() for shift in range(3))
    corners = np.zeros(len(start), dtype=bool)
    corners[np.unique(start, return_index=True)[1]] = True
    keys = start * len(points) + end
    by_key = np.argsort(keys, kind="stable")
    wanted = end * len(points) + start
    twin = by_key[np.searchsorted(keys[by_key], wanted).clip(max=len(keys) - 1)]
    normals = np.cross(points[end] - points[start], points[far] - points[start])
    wing = points[far[twin]] - points[start]
    sizes = np.linalg.norm(normals, axis=1) * np.linalg.norm(wing, axis=1)
    convex = (keys[twin] == wanted) & (start < end) & ((normals * wing).sum(axis=1) < -FLAT * sizes)
    return Features(
        corners.reshape(-1, 3),
        np.where(convex, far[twin], -1).reshape(-1, 3),
        np.searchsorted(start[by_key], np.arange(len(points) + 1)),
        end[by_key],
    )
