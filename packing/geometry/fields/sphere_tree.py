"""A tree of bounding spheres over points. Each node has sixteen children, one for each lane."""

from dataclasses import dataclass

import numpy as np

from packing.arrays import Floats, Ints
from packing.kernels.lanes import WIDTH


@dataclass(frozen=True)
class Tree:
    """The three levels of a sphere tree, stored in order as (b, 4, 16) blocks of x, y, z and radius.

    `tops`, `groups` and `leaves` count the blocks of each level. The leaves are points, and hold a weight in
    place of the radius.
    """

    blocks: Floats
    tops: int
    groups: int
    leaves: int


def sphere_tree(points: Floats, weights: Floats) -> Tree:
    order = _tree_order(points)
    leaves = weighted_blocks(points[order], weights[order])
    groups, tops = (_spheres(points[order], size) for size in (WIDTH, WIDTH**2))
    return Tree(np.concatenate([tops, groups, leaves]), len(tops), len(groups), len(leaves))


def weighted_blocks(points: Floats, weights: Floats | float = 1.0, spare: float = 0.0) -> Floats:
    """Pack (k, 3) points into (b, 4, 16) blocks, padded with the last point at the weight `spare`."""
    rows = np.column_stack([_filled(points, WIDTH), np.full(-(-len(points) // WIDTH) * WIDTH, spare)])
    rows[: len(points), 3] = weights
    return np.ascontiguousarray(rows.reshape(-1, WIDTH, 4).transpose(0, 2, 1), dtype=np.float32)


def _filled(points: Floats, size: int) -> Floats:
    return np.pad(points, ((0, -len(points) % size), (0, 0)), mode="edge")


def _spheres(points: Floats, size: int) -> Floats:
    """Return blocks of the spheres around each run of `size` points. Spare lanes get a negative radius."""
    runs = _filled(points, size).reshape(-1, size, 3)
    centres = (runs.min(axis=1) + runs.max(axis=1)) / 2
    return weighted_blocks(centres, np.linalg.norm(runs - centres[:, None], axis=2).max(axis=1), -1e9)


def _tree_order(points: Floats) -> Ints:
    """Return an order of the points in which runs of 16, 256 and 4096 are spatially compact."""
    order = np.arange(len(points))
    pending = [(0, len(points))]
    while pending:
        start, stop = pending.pop()
        if stop - start > WIDTH:
            mine = points[order[start:stop]]
            widest = (mine.max(axis=0) - mine.min(axis=0)).argmax()
            order[start:stop] = order[start:stop][mine[:, widest].argsort(kind="stable")]
            unit = max(size for size in (WIDTH, WIDTH**2, WIDTH**3) if size < stop - start)
            middle = start + unit * max(1, round((stop - start) / unit / 2))
            pending += [(start, middle), (middle, stop)]
    return order
