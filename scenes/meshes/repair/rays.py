"""Which bodies hold which points, from the signed crossings of one line through each point."""

import itertools
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from scenes.meshes.polygons import ranges

MOST_PAIRS = 60_000_000  # of a point and a face that overlap in x: a few seconds
_BATCH = 500_000
_TURN = np.linalg.qr([[0.83, -0.37, 0.19], [0.31, 0.91, -0.43], [0.23, 0.29, 0.97]])[0]  # along no CAD edge


class Windings(NamedTuple):
    """Each point with each body that winds around it."""

    points: Ints
    bodies: Ints
    turns: Ints  # negative for a body that faces inward


def windings(vertices: Floats, faces: Ints, bodies: Ints, points: Floats) -> Windings | None:
    """None if it would take too long. An open body holds a point only if both halves of the line agree."""
    turn = _TURN * np.linalg.det(_TURN)
    vertices, points = (vertices - vertices[0]) @ turn, (points - vertices[0]) @ turn
    order = np.argsort(points[:, 0])
    points = points[order]
    xs, ys = vertices[:, 0][faces.T], vertices[:, 1][faces.T]
    ranks = np.searchsorted(points[:, 0], vertices[:, 0])[faces.T]
    starts = ranks.min(axis=0)
    sizes = ranks.max(axis=0) - starts
    total = int(sizes.sum())
    if total > MOST_PAIRS:
        return None
    low, high = ys.min(axis=0), ys.max(axis=0)
    cuts = np.r_[0, np.searchsorted(np.cumsum(sizes), np.arange(_BATCH, total, _BATCH)), len(faces)]
    hits = []
    for first, last in itertools.pairwise(cuts):
        face = np.repeat(np.arange(first, last), sizes[first:last])
        point = ranges(starts[first:last], sizes[first:last])
        y = points[point, 1]
        near = (low[face] <= y) & (y <= high[face])
        face, point = face[near], point[near]
        dx, dy = xs[:, face] - points[point, 0], ys[:, face] - points[point, 1]
        weights = dx[[1, 2, 0]] * dy[[2, 0, 1]] - dx[[2, 0, 1]] * dy[[1, 2, 0]]
        facing = (weights > 0).all(axis=0).astype(np.int64) - (weights < 0).all(axis=0)
        face, point, weights, facing = (each[..., facing != 0] for each in (face, point, weights, facing))
        above = (weights * (vertices[:, 2][faces[face].T] - points[point, 2])).sum(axis=0) * facing > 0
        hits.append((order[point] * len(faces) + bodies[face], facing * above, -facing * ~above))
    keys, upward, downward = map(np.concatenate, zip(*hits, strict=True))
    keys, inverse = np.unique(keys, return_inverse=True)
    up, down = (np.bincount(inverse, half, len(keys)).astype(np.int64) for half in (upward, downward))
    held = up * down > 0
    return Windings(keys[held] // len(faces), keys[held] % len(faces), up[held])
