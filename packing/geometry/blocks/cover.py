"""Covers one side of a surface with boxes: exactly where its faces are square to the axes, else in steps."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats, Ints

STEPS = {2: 96, 3: 20}  # The steps across the whole surface, for faces oblique to two axes or to all three.
MOST_CELLS = 200_000


def covering_boxes(triangles: Floats, is_blocked: Callable[[Floats], bool]) -> Floats:
    """Return (n, 2, 3) boxes that cover the blocked side of (f, 3, 3) triangles, within their bounds.

    The faces' own boxes divide the bounds into regions, and `is_blocked` is asked about one point of each.
    """
    faces = _face_boxes(triangles)
    lines = [np.unique(faces[:, :, axis]) for axis in range(3)]
    while np.prod([len(each) for each in lines]) > MOST_CELLS:
        axis = int(np.argmax([len(each) for each in lines]))
        lines[axis] = np.linspace(lines[axis][0], lines[axis][-1], len(lines[axis]) * 2 // 3)
    # Even indices stand for the grid's planes and odd ones for its cells, so that flat faces divide it too.
    lows = [2 * np.searchsorted(lines[axis], faces[:, 0, axis], "right") - 2 for axis in range(3)]
    ends = [2 * np.searchsorted(lines[axis], faces[:, 1, axis]) + 1 for axis in range(3)]
    is_free = np.ones([2 * len(each) - 1 for each in lines], dtype=bool)
    for x, y, z, end_x, end_y, end_z in np.unique(np.column_stack(lows + ends), axis=0).tolist():
        is_free[x:end_x, y:end_y, z:end_z] = False
    regions = ndimage.label(is_free)[0][1::2, 1::2, 1::2]
    volumes = np.einsum("i,j,k", *map(np.diff, lines))
    blocked = np.ones(regions.max() + 1, dtype=bool)
    labels = np.unique(regions[regions > 0])
    for label, cell in zip(labels, ndimage.maximum_position(volumes, regions, labels), strict=True):
        blocked[label] = is_blocked(np.array([lines[a][k : k + 2].mean() for a, k in enumerate(cell)]))
    spans = _merged(blocked[regions])
    return np.stack([lines[axis][spans[:, :, axis]] for axis in range(3)], axis=2)


def _merged(cells: Flags) -> Ints:
    """Return the (n, 2, 3) index ranges of boxes that together hold the marked cells."""
    lows = np.argwhere(cells)
    spans = np.stack([lows, lows + 1], axis=1)
    for axis in (2, 1, 0) if len(spans) else ():
        across = np.delete(spans, axis, axis=2).reshape(-1, 4)
        order = np.lexsort([spans[:, 0, axis], *across.T])
        spans, across = spans[order], across[order]
        breaks = (across[1:] != across[:-1]).any(axis=1) | (spans[1:, 0, axis] != spans[:-1, 1, axis])
        spans = np.stack([spans[np.r_[True, breaks], 0], spans[np.r_[breaks, True], 1]], axis=1)
    return spans


def _face_boxes(triangles: Floats) -> Floats:
    """Return (n, 2, 3) boxes that cover the triangles. Oblique ones are covered by a staircase."""
    low, high = triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))
    normals = np.abs(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    oblique = normals > 1e-6 * normals.max(axis=1, keepdims=True)
    square = triangles[oblique.sum(axis=1) <= 1]
    boxes = [np.stack([square.min(axis=1), square.max(axis=1)], axis=1)]
    for axes in np.unique(oblique[oblique.sum(axis=1) > 1], axis=0):
        step = (high - low) / STEPS[axes.sum()]
        pieces = _subdivided(triangles[(oblique == axes).all(axis=1)], axes, step / 2)
        lows, highs = pieces.min(axis=1), pieces.max(axis=1)
        lows = np.where(axes, low + np.floor((lows - low) / step) * step, lows)
        highs = np.where(axes, low + np.ceil((highs - low) / step) * step, highs)
        boxes.append(_joined(lows, highs, axes))
    return np.concatenate(boxes)


def _joined(lows: Floats, highs: Floats, axes: Flags) -> Floats:
    """Return one (2, 3) box around all those that are alike along the marked axes."""
    kinds = np.unique(np.hstack([lows[:, axes], highs[:, axes]]), axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(kinds)
    starts = np.unique(kinds[order], return_index=True)[1]
    return np.stack(
        [np.minimum.reduceat(lows[order], starts), np.maximum.reduceat(highs[order], starts)], axis=1
    )


def _subdivided(triangles: Floats, axes: Flags, most: Floats) -> Floats:
    """Halve the triangles' longest edges until none is longer than `most` along the marked axes."""
    done = []
    while len(triangles):
        lengths = np.abs((np.roll(triangles, -1, axis=1) - triangles)[:, :, axes] / most[axes]).max(axis=2)
        is_long = lengths.max(axis=1) > 1
        done.append(triangles[~is_long])
        order = (lengths[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = np.take_along_axis(triangles[is_long], order[:, :, None], axis=1).transpose(1, 0, 2)
        triangles = np.concatenate([np.stack([a, (a + b) / 2, c], 1), np.stack([(a + b) / 2, b, c], 1)])
    return np.concatenate(done)
