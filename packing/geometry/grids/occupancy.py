"""A grid over the room that holds how deep each node lies inside the bodies, summed over all bodies.

A body's contribution is called its stamp. Since the grid is a sum, subtracting the stamp removes the body
exactly.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.overlap.bounds import hull_bounds, meeting
from packing.geometry.overlap.lookup import cells_of, interpolate
from packing.geometry.overlap.relax import copy_pose
from packing.geometry.overlap.world import Shapes, World
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import (
    RUN,
    WIDTH,
    add_bytes,
    floor,
    lane_numbers,
    less,
    lower_run,
    maximum,
    minimum,
)
from packing.kernels.vectors import Vector, column, dot, minus, plus, times, turned_back

SLOPE = 7.0  # A stamp adds depth * (depth + SLOPE), with the depth in cells.
STEEPNESS = 16  # The cost of each unit that stamps add.
OPENNESS = 3  # The cost of a cell of open space, in eighths. If higher, thin walls cross to lie snugly.
FARTHEST = 12  # The cost of open space stops growing at this distance, in cells.
DEEPEST = 60  # One body adds at most this to a node, so that four can overlap within a byte.


class Grid(NamedTuple):
    """A grid whose node (i, j, k) is at `low + cell * (i, j, k)` and has index (i * ny + j) * nz + k."""

    depths: Ints  # A flat uint8 array, with RUN spare entries at the end.
    shape: tuple[int, int, int]
    low: Vector
    high: Vector  # No pose is proposed outside the box from `low` to `high`.
    cell: float
    reach: float  # How far outside a part its stamp starts.
    wall_reach: float
    extra: float = 0.0  # The extra clearance of the bodies that this grid serves. `reach` includes it.


class Stamps(NamedTuple):
    """The pose at which each body is stamped in a grid."""

    present: Flags  # (n,)
    poses: Floats  # (n, 3, 4)
    drift: float  # A body may move this many cells before it is stamped again.


@inline
def _nodes(grid: Grid, low: float, high: float, count: int) -> tuple[int, int]:
    """Return the range of nodes between two distances from the grid's corner."""
    return max(0, math.ceil(low / grid.cell)), min(count, math.floor(high / grid.cell) + 1)


@inner
def _stamp(shapes: Shapes, world: World, grid: Grid, index: int, pose: Floats, sign: float) -> None:
    """Add (sign 1) or subtract (sign -1) the stamp of a body at `pose`."""
    body, (nx, ny, nz) = world.bodies[index], grid.shape
    shape = shapes.records[body.shape]
    reach = grid.wall_reach if body.is_wall else grid.reach + max(0.0, body.extra - grid.extra)
    low, high = column(pose, 3), (pose[0, 3] + world.room[0].high[0], 1e9, 1e9)
    if shape.bounded:
        low, high = hull_bounds(shapes, shape, pose)
    low, high = minus(low, grid.low), minus(high, grid.low)
    i0, i1 = _nodes(grid, low[0] - reach, high[0] + reach, nx)
    j0, j1 = _nodes(grid, low[1] - reach, high[1] + reach, ny)
    bottom, top = _nodes(grid, low[2] - reach, high[2] + reach, nz - WIDTH)
    up = times(turned_back(pose, (0.0, 0.0, grid.cell)), shape.per_length)
    back = times(turned_back(pose, (0.0, grid.cell, 0.0)), shape.per_length)
    for i in range(i0, i1):
        foot = cells_of(shape, pose, plus(grid.low, (i * grid.cell, 0.0, 0.0)))
        for k in range(bottom, top, WIDTH):
            steps = lane_numbers() + k
            xs, ys, zs = steps * up[0] + foot[0], steps * up[1] + foot[1], steps * up[2] + foot[2]
            for j in range(j0, j1):
                x, y, z = xs + j * back[0], ys + j * back[1], zs + j * back[2]
                beyond = maximum(maximum(x - shape.last[0], y - shape.last[1]), z - shape.last[2])
                beyond = maximum(maximum(beyond, 0.0 - minimum(x, minimum(y, z))), 0.0) * shape.bounded
                if less(beyond, 1e-3):
                    stored = interpolate(shapes.distances, shape, (x, y, z))[0]
                    depth = maximum((reach - stored * shape.quantum) * (1 / grid.cell) - beyond, 0.0)
                    amount = floor(minimum(depth * (depth + SLOPE) + 0.5, DEEPEST))
                    add_bytes(grid.depths, (i * ny + j) * nz + k, amount * sign)


@kernel
def restamp(shapes: Shapes, world: World, grid: Grid, stamps: Stamps) -> None:
    """Update the grid from the world. Only bodies that arrived, left or drifted are stamped again."""
    reach = max(grid.reach + world.room[0].most_extra, grid.wall_reach)
    for block in range(len(world.boxes)):
        seen = meeting(world.boxes, block, (grid.low, grid.high), reach)
        for body in range(block * WIDTH, min((block + 1) * WIDTH, len(world.bodies))):
            pose, old, is_seen = world.poses[body], stamps.poses[body], seen >> body % WIDTH & 1
            if stamps.present[body]:
                radius = shapes.records[world.bodies[body].shape].gyration
                if is_seen and _drift(pose, old, radius) <= stamps.drift * grid.cell:
                    continue
                _stamp(shapes, world, grid, body, old, -1.0)
            stamps.present[body] = is_seen
            if is_seen:
                copy_pose(pose, old)
                _stamp(shapes, world, grid, body, old, 1.0)


@inline
def _drift(pose: Floats, old: Floats, radius: float) -> float:
    """Estimate how far a point at this radius has moved between two poses."""
    shift, turn = minus(column(pose, 3), column(old, 3)), 0.0
    for axis in range(3):
        change = minus(column(pose, axis), column(old, axis))
        turn += dot(change, change)
    return math.sqrt(dot(shift, shift)) + math.sqrt(turn / 2) * radius


@kernel
def price(grid: Grid, walls: Ints, costs: Ints) -> None:
    """Write the cost of putting material at each node, which is high in a body and low in open space.

    The cost of open space grows with its city-block distance to the nearest body or wall, up to FARTHEST
    cells. It draws parts into snug places and keeps the large hollows whole.
    """
    (nx, ny, nz), depths = grid.shape, grid.depths
    size = nx * ny * nz
    for node in range(size):
        costs[node] = FARTHEST if (depths[node] | walls[node]) == 0 else 0
    for stride in (nz, ny * nz):
        for node in range(stride, size, RUN):
            lower_run(costs, node, node - stride, 1)
        for node in range(size - stride - RUN, -1, -RUN):
            lower_run(costs, node, node + stride, 1)
    for shift in (1, 2, 4, 8):
        for node in range(0, size, RUN):
            lower_run(costs, node, node + shift, shift)
        for node in range(size - RUN, -1, -RUN):
            lower_run(costs, node + shift, node, shift)
    for node in range(size):
        inside = min(np.uint16(depths[node] * np.uint16(STEEPNESS)), np.uint16(255))
        costs[node] = np.uint8(inside) | np.uint8(np.uint8(costs[node] * np.uint8(OPENNESS)) >> 3)
