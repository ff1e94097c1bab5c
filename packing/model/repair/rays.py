"""Point-in-body tests, from the signed crossings of one line through each point."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.model.repair.polygons import ranges

MOST_PAIRS = 30_000_000  # The most tests of a face against a point or a grid row, which take a few seconds.
_BATCH = 100_000
# These axes are unlikely to be parallel to any edge of a CAD model.
_AXES = np.linalg.qr([[0.83, -0.37, 0.19], [0.31, 0.91, -0.43], [0.23, 0.29, 0.97]])[0]
TURN = _AXES.T * np.linalg.det(_AXES)  # The rotation into the frame in which the lines run along z.


class Windings(NamedTuple):
    """The pairs of a point and a body that winds around it."""

    points: Ints
    bodies: Ints
    turns: Ints  # The winding number, which is negative for a body that faces inward.


class Crossings(NamedTuple):
    """The pairs of a point and a face that the line through the point crosses."""

    points: Ints
    faces: Ints
    facing: Ints  # This is 1 if the face points along the line, and -1 if against it.
    above: Flags


def crossings(vertices: Floats, faces: Ints, points: Floats) -> Crossings | None:
    """Find the faces that each point's line crosses, or return None if that would take too long."""
    corners, targets = TURN @ (vertices - vertices[0]).T, TURN @ (points - vertices[0]).T
    hits, work = [], 0
    for face, point, visited in _candidates(corners, faces, targets):
        if (work := work + visited) > MOST_PAIRS:
            return None
        dx, dy, dz = corners.take(faces[face].T, axis=1) - targets.take(point, axis=1)[:, None]
        weights = dx[[1, 2, 0]] * dy[[2, 0, 1]] - dx[[2, 0, 1]] * dy[[1, 2, 0]]
        facing = (weights > 0).all(axis=0).astype(np.int64) - (weights < 0).all(axis=0)
        hit = np.flatnonzero(facing)
        above = (weights[:, hit] * dz[:, hit]).sum(axis=0) * facing[hit] > 0
        hits.append((point[hit], face[hit], facing[hit], above))
    return Crossings(*map(np.concatenate, zip(*hits, strict=True)))


def windings(vertices: Floats, faces: Ints, bodies: Ints, points: Floats) -> Windings | None:
    """Find the bodies around each point, or return None if that would take too long.

    An open body contains a point only if both halves of the line agree.
    """
    if (hits := crossings(vertices, faces, points)) is None:
        return None
    keys, inverse = np.unique(hits.points * len(faces) + bodies[hits.faces], return_inverse=True)
    up, down = (
        np.bincount(inverse, half, len(keys)).astype(np.int64)
        for half in (hits.facing * hits.above, -hits.facing * ~hits.above)
    )
    held = up * down > 0
    return Windings(keys[held] // len(faces), keys[held] % len(faces), up[held])


def _candidates(corners: Floats, faces: Ints, targets: Floats) -> Iterator[tuple[Ints, Ints, int]]:
    """Yield batches of faces paired with the points in the grid cells under them, and each batch's work."""
    side = 2 * math.isqrt(targets.shape[1]) + 1
    lines = np.quantile(targets[:2], np.arange(1, side) / side, axis=1).T
    cells = np.searchsorted(lines[1], targets[1]) * side + np.searchsorted(lines[0], targets[0])
    order = np.argsort(cells)
    starts = np.searchsorted(cells[order], np.arange(side * side + 1))
    columns, rows = (np.searchsorted(lines[axis], corners[axis]).take(faces.T) for axis in (0, 1))
    left, right, bottom = columns.min(axis=0), columns.max(axis=0), rows.min(axis=0)
    for face, row in _batches(bottom, rows.max(axis=0) - bottom + 1):
        first = starts[row * side + left[face]]
        work = len(face)
        for strip, place in _batches(first, starts[row * side + right[face] + 1] - first):
            yield face[strip], order[place], work + len(place)
            work = 0


def _batches(starts: Ints, sizes: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Yield the values of these ranges, each with the index of its range, about _BATCH at a time."""
    ends = np.cumsum(sizes)
    cuts = np.r_[0, np.searchsorted(ends, np.arange(_BATCH, ends[-1], _BATCH)), len(sizes)]
    for first, last in itertools.pairwise(np.unique(cuts)):
        yield (
            np.repeat(np.arange(first, last), sizes[first:last]),
            ranges(starts[first:last], sizes[first:last]),
        )
