"""Triangulation of the lid that closes a hole, using only the vertices of its rim."""

import heapq
import math
from functools import cache

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.repair.polygons import folds, span
from packing.model.repair.topology import Topology

MOST_CORNERS = 10_000  # A hole with more corners is not triangulated as a polygon.
FEW_CORNERS = 8  # For a hole with up to this many corners, every triangulation is tried.
SMALL = 12  # With up to this many corners, a fold in the lid does no harm.
BENT = 1e-6  # A hole is not flat if the volumes under its lids differ by this share of its size cubed.
_BATCH = 2000  # This many holes are processed at once.


def lid_of(vertices: Floats, rings: list[Ints], normal: Floats | None) -> Ints:
    """Return (f, 3) faces that fill the first ring but not the others. `normal` is None for a crack."""
    corners = sum(map(len, rings))
    if normal is not None and 3 < corners <= MOST_CORNERS:
        lid = span(vertices, rings, normal)
        if len(lid) >= corners - 2 * (len(rings) == 1) and (
            corners <= SMALL or not folds(vertices, lid, normal)
        ):
            return lid
    return np.concatenate([_zipped(vertices, ring) for ring in rings])


def _zipped(vertices: Floats, ring: Ints) -> Ints:
    """Repeatedly cut off the corner with the shortest chord. This closes any ring, however twisted."""
    if len(ring) == 3:
        return ring[None]
    points, count = vertices[ring].tolist(), len(ring)
    around = {k: ((k - 1) % count, (k + 1) % count) for k in range(count)}
    chords = sorted((math.dist(points[a], points[b]), k, (a, b)) for k, (a, b) in around.items())
    faces = []
    while len(around) > 2:
        _, corner, (before, after) = heapq.heappop(chords)
        if around.get(corner) == (before, after):
            faces.append((before, corner, after))
            del around[corner]
            around[before], around[after] = (around[before][0], after), (before, around[after][1])
            for k in (before, after):
                heapq.heappush(chords, (math.dist(*(points[end] for end in around[k])), k, around[k]))
    return ring[np.array(faces, dtype=np.int64).reshape(-1, 3)]


def fullest_lids(mesh: Topology, rings: list[Ints], pieces: Ints) -> list[Ints | None]:
    """Return the lid that encloses the most volume for each small, bent hole, and None for the others.

    Any other lid might cut off an edge that was lost with the missing faces.
    """
    lids: list[Ints | None] = [None] * len(rings)
    sizes = np.array([len(ring) for ring in rings], dtype=np.int64)
    few = np.unique(sizes[(sizes > 3) & (sizes <= FEW_CORNERS)]).tolist()
    outward = np.sign(mesh.volumes(mesh.pieces)) if few else np.empty(0)
    for size in few:
        choices, every = np.array(_triangulations(0, size - 1)), np.flatnonzero(sizes == size)
        triangles, members = np.unique(choices.reshape(-1, 3), axis=0, return_inverse=True)
        members = members.reshape(len(choices), -1)
        for holes in np.array_split(every, len(every) // _BATCH + 1):
            points = mesh.vertices[[rings[hole] for hole in holes]]
            points -= points[:, :1].copy()
            a, b, c = (points[:, corner] for corner in triangles.T)
            turns = np.cross(b - a, c - a)
            volumes = (a * turns).sum(axis=2)[:, members].sum(axis=2) * outward[pieces[holes], None]
            is_bent = np.ptp(volumes, axis=1) > BENT * np.abs(points).max(axis=(1, 2)) ** 3
            folded = (turns * turns[:, members[0]].sum(axis=1)[:, None]).sum(axis=2) < 0
            volumes[folded[:, members].any(axis=2)] = -np.inf
            found = is_bent & (volumes.max(axis=1) > -np.inf)
            for hole, best in zip(holes[found], volumes[found].argmax(axis=1), strict=True):
                lids[hole] = rings[hole][choices[best]]
    return lids


@cache
def _triangulations(first: int, last: int) -> list[list[tuple[int, int, int]]]:
    """Return all triangulations of the polygon with the corners from `first` to `last`."""
    return [
        [(first, apex, last), *left, *right]
        for apex in range(first + 1, last)
        for left in _triangulations(first, apex)
        for right in _triangulations(apex, last)
    ] or [[]]
