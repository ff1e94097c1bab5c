"""The height map of a pile, and the objective that PSS minimises to lower parts onto it.

A pose vector is x, y and a rotation vector applied to the run's base orientation. The part's z is where it
lands.
"""

import math
from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.geometry.exact.traversal import triangle_at
from packing.geometry.overlap.lookup import mapped
from packing.geometry.overlap.relax import copy_pose, turn_by
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import floor, gather_pairs, greatest, least, load, maximum, minimum, splat, total
from packing.kernels.vectors import column, dot, minus, plus, times

MISFIT = 1e3  # The least cost of a pose that sticks out of the container.
# A point above the pile counts as a support that is nearer the centre by this many times its gap.
ROCKING = 8.0


class HeightMap(NamedTuple):
    """The height map as the kernels read it. Lengths are in cells, from the low corner of the floor."""

    levels: Ints  # A flat int16 array of each cell's height and its height with narrow gaps bridged.
    shape: tuple[int, int]
    size: tuple[float, float]  # The distances between the walls.
    base: float  # The height of level 0.
    quantum: float  # The height of one level.
    lid: float
    target: float  # Parts should stay below this height if they can.


class Prices(NamedTuple):
    """The weights of the terms of a pose's cost."""

    volume: float  # The cost of one cubic cell of empty space under the part.
    height: float  # The cost of lifting a unit of the part's volume by one cell.
    excess: float  # The cost of each cell above the target.
    tipping: float  # The cost of each cell by which the centre of mass is outside the supports.


class SurfacePoints(NamedTuple):
    """Points on each part, in cells from its centre of mass."""

    blocks: Floats  # (b, 6, 16) Each point's x, y, z and its outward normal times its area.
    spans: Ints  # (k, 3) The first block of hull points, the first block of surface points, and the end.
    volumes: Floats  # (k,)


class DropRuns(NamedTuple):
    """The state of independent PSS runs."""

    types: Ints  # (r,)
    bases: Floats  # (r, 3, 3)
    costs: Floats  # (r,) The best cost so far.
    poses: Floats  # (r + 1, 3, 4) The pose that gave it. The last entry is working memory.


@kernel
def cover(forest: Forest, first: int, end: int, pose: Floats, heights: Floats) -> None:
    """Raise the heights to the top of a range of faces. The pose maps the faces into cells."""
    for face in range(first, end):
        a, b, c = triangle_at(forest, pose, face)
        ab, ac = minus(b, a), minus(c, a)
        lines = int(1.4 * math.sqrt(max(ab[0] ** 2 + ab[1] ** 2, ac[0] ** 2 + ac[1] ** 2))) + 1
        width = 1.4 * math.sqrt((b[0] - c[0]) ** 2 + (b[1] - c[1]) ** 2)
        for line in range(lines + 1):
            start, across = plus(a, times(ab, line / lines)), times(minus(ac, ab), line / lines)
            steps = int(width * line / lines) + 1
            for step in range(steps + 1):
                x, y, z = plus(start, times(across, step / steps))
                if 0 <= x < heights.shape[0] and 0 <= y < heights.shape[1]:
                    heights[int(x), int(y)] = max(heights[int(x), int(y)], z)


@kernel
def widen(source: Floats, sags: Floats, target: Floats) -> None:
    """Dilate along the first axis with a curved element, which drops by `sags[d]` at the distance d."""
    rows, columns = target.shape
    for i in range(rows):
        line = target[i]
        for j in range(columns):
            line[j] = source[i, j]
        for k in range(max(0, i - len(sags) + 1), min(rows, i + len(sags))):
            other, sag = source[k], sags[abs(k - i)]
            for j in range(columns):
                line[j] = max(line[j], other[j] - sag)


@kernel
def lower(
    surfaces: SurfacePoints,
    height_map: HeightMap,
    prices: Prices,
    drops: DropRuns,
    vectors: Floats,
    costs: Floats,
) -> None:
    """Write the (r, p) costs of (r, p, 5) pose vectors, and keep each run's best pose."""
    pose = drops.poses[-1]
    for run in range(vectors.shape[0]):
        for member in range(vectors.shape[1]):
            given = vectors[run, member]
            turn_by(drops.bases[run], (given[2], given[3], given[4]), pose)
            costs[run, member] = _cost(
                surfaces, height_map, prices, drops.types[run], given[0], given[1], pose
            )
            if costs[run, member] < drops.costs[run]:
                drops.costs[run] = costs[run, member]
                copy_pose(pose, drops.poses[run])


@inline
def _between_walls(
    surfaces: SurfacePoints, height_map: HeightMap, part_type: int, x: float, y: float, pose: Floats
) -> tuple[float, float]:
    """Set the pose's x and y within the walls. Returns the part's excess width and the height of its top."""
    to = (column(pose, 0), column(pose, 1), column(pose, 2), (0.0, 0.0, 0.0))
    left = front = splat(1e30)
    right = back = top = splat(-1e30)
    for block in range(surfaces.spans[part_type, 0], surfaces.spans[part_type, 1]):
        u, v, w = mapped(surfaces.blocks, block, to)
        left, front, right, back, top = (
            minimum(left, u),
            minimum(front, v),
            maximum(right, u),
            maximum(back, v),
            maximum(top, w),
        )
    low, high = (
        (-least(left), -least(front)),
        (height_map.size[0] - greatest(right), height_map.size[1] - greatest(back)),
    )
    pose[0, 3], pose[1, 3] = min(max(x, low[0]), high[0]), min(max(y, low[1]), high[1])
    return max(low[0] - high[0], low[1] - high[1]), greatest(top)


@inner
def _cost(
    surfaces: SurfacePoints,
    height_map: HeightMap,
    prices: Prices,
    part_type: int,
    x: float,
    y: float,
    pose: Floats,
) -> float:
    """Lower the part, and return a cost for the empty space under it, its height and its lack of support."""
    too_wide, top = _between_walls(surfaces, height_map, part_type, x, y, pose)
    to, up = (
        (column(pose, 0), column(pose, 1), column(pose, 2), (0.0, 0.0, 0.0)),
        (pose[2, 0], pose[2, 1], pose[2, 2]),
    )
    landing = east = west = north = south = rising = falling = leading = trailing = splat(-1e30)
    under = shadow = splat(0.0)
    for block in range(surfaces.spans[part_type, 0], surfaces.spans[part_type, 2]):
        u, v, w = mapped(surfaces.blocks, block, to)
        i = floor(minimum(maximum(u + pose[0, 3], 0.0), height_map.shape[0] - 1))
        j = floor(minimum(maximum(v + pose[1, 3], 0.0), height_map.shape[1] - 1))
        level, bridged = gather_pairs(height_map.levels, (0,), (i * height_map.shape[1] + j) * 2.0)
        lift = level * height_map.quantum - w
        landing, lift = maximum(landing, lift), lift * ROCKING
        east, west = maximum(east, lift + u), maximum(west, lift - u)
        north, south = maximum(north, lift + v), maximum(south, lift - v)
        u, v = (u + v) * 0.7071, (u - v) * 0.7071
        rising, falling = maximum(rising, lift + u), maximum(falling, lift - u)
        leading, trailing = maximum(leading, lift + v), maximum(trailing, lift - v)
        normal = (
            load(surfaces.blocks, block, 3),
            load(surfaces.blocks, block, 4),
            load(surfaces.blocks, block, 5),
        )
        area = maximum(0.0 - dot(normal, up), 0.0)
        under, shadow = under + area * (w - bridged * height_map.quantum), shadow + area
    z = greatest(landing)
    pose[2, 3] = height_map.base + z
    if too_wide > 1e-3 or pose[2, 3] + top > height_map.lid:
        return MISFIT + max(too_wide, 0.0) + max(pose[2, 3] + top - height_map.lid, 0.0)
    square = min(min(greatest(east), greatest(west)), min(greatest(north), greatest(south)))
    slanted = min(min(greatest(rising), greatest(falling)), min(greatest(leading), greatest(trailing)))
    return float(
        prices.volume * (total(under) + z * total(shadow))
        + prices.height * surfaces.volumes[part_type] * pose[2, 3]
        + prices.excess * max(pose[2, 3] + top - height_map.target, 0.0)
        + prices.tipping * max(ROCKING * z - min(square, slanted), 0.0)
    )
