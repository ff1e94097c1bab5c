"""The objective that PSS searches: how much a pose overlaps the occupancy grid, at its best height.

A pose vector is the x and y of a pivot, and a rotation vector applied to the run's base orientation. One
pass over the part's points sums the overlap at RUN heights at once, so z is decoded, not searched.
"""

from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.bounds import bin_shift, hull_bounds, walls_along
from packing.geometry.compiled import inline, kernel
from packing.geometry.lanes import RUN, add_runs, floor, maximum, minimum
from packing.geometry.lookup import mapped
from packing.geometry.occupancy import Grid
from packing.geometry.relax import copy_pose, turn_by
from packing.geometry.vectors import column, minus, plus, times, turned, vector
from packing.geometry.world import Record, Shapes, World

BLOCKED = 65_535
MISFIT = 1e6  # the least cost of a pose that does not fit between the walls
SQUEEZE = 0.5  # cells by which a part may be wider than the room, and still be tried


class Runs(NamedTuple):
    """Independent PSS runs for one body."""

    bases: Floats  # (r, 3, 3)
    heights: Floats  # (r, 2) the pivot's range of z; at most RUN cells of it are scanned
    pivot: Floats  # (3,) in the body's frame
    lift: float  # the cost of lying one cell higher
    costs: Floats  # (r,) the best so far
    poses: Floats  # (r, 3, 4) where that was
    sums: Ints  # (RUN,) uint16 working memory


@inline
def _sum_columns(
    shapes: Shapes, shape: Record, grid: Grid, pose: Floats, sums: Ints, most: float, hasty: bool
) -> float:
    """The least sum, or an estimate above `most`. The points come in random order, so a few tell much."""
    scale, (nx, ny, nz) = 1 / grid.cell, grid.shape
    origin = plus(times(minus(column(pose, 3), grid.low), scale), (0.5, 0.5, 0.5))
    to = (times(column(pose, 0), scale), times(column(pose, 1), scale), times(column(pose, 2), scale), origin)
    count, least = shape.inner[1] - shape.inner[0], 0
    for done in range(1, count + 1):
        x, y, z = mapped(shapes.blocks, shape.inner[0] + done - 1, to)
        i, j = minimum(maximum(x, 0.0), nx - 1), floor(minimum(maximum(y, 0.0), ny - 1))
        least = add_runs(sums, grid.depths, i, ny * nz, j * nz + floor(minimum(maximum(z, 0.0), nz - 1)))
        if least >= most or (hasty and least * count > most * (1.3 * done + 2)):
            return max(most, least * count / done) if hasty else float(least)
    return float(least)


@inline
def _cost(shapes: Shapes, world: World, grid: Grid, body: int, runs: Runs, run: int, given: Floats) -> float:
    """Decode a pose vector into the body's pose, and return its cost."""
    room, mine, pose = world.room[0], world.bodies[body], world.poses[body]
    shape = shapes.records[mine.shape]
    turn_by(runs.bases[run], (given[2], given[3], given[4]), pose)
    pose[0, 3] = pose[1, 3] = pose[2, 3] = 0.0
    low, high = hull_bounds(shapes, shape, pose)
    arm = turned(pose, vector(runs.pivot))
    wanted = (given[0] - arm[0], given[1] - arm[1], runs.heights[run, 0] - arm[2])
    shift, excess, highest = bin_shift(room, given[0]), 0.0, 0.0
    for axis in range(3):
        start, stop = walls_along(room, axis, shift, mine.wall_gap)
        least = max(start, grid.low[axis]) - low[axis]
        highest = min(stop + room.leeway[axis], grid.high[axis]) - high[axis]
        pose[axis, 3] = min(max(wanted[axis], least), highest) if least < highest else (least + highest) / 2
        excess += max(0.0, (least - highest) / grid.cell - SQUEEZE)
    if excess > 0:
        return MISFIT + excess
    lowest, highest = pose[2, 3], min(highest + SQUEEZE * grid.cell, runs.heights[run, 1] - arm[2])
    levels = max(1, int((highest - lowest) / grid.cell) + 1)
    for level in range(RUN):
        runs.sums[level] = int(runs.lift * level) if level < levels else BLOCKED
    floor_cost = runs.lift * (lowest + high[2] / 2) / grid.cell
    cost = floor_cost + _sum_columns(
        shapes, shape, grid, pose, runs.sums, runs.costs[run] - floor_cost, runs.lift == 0
    )
    if cost < runs.costs[run]:
        best = 0
        for level in range(RUN):
            best = level if runs.sums[level] < runs.sums[best] else best
        pose[2, 3] += best * grid.cell
    return cost


@kernel
def scan(
    shapes: Shapes, world: World, grid: Grid, body: int, runs: Runs, vectors: Floats, costs: Floats
) -> None:
    """Write the (r, p) costs of (r, p, 5) pose vectors for an absent body, and keep each run's best pose.

    A pose is given up once it cannot beat its run's best, so only that best cost is exact.
    """
    for run in range(vectors.shape[0]):
        for member in range(vectors.shape[1]):
            costs[run, member] = _cost(shapes, world, grid, body, runs, run, vectors[run, member])
            if costs[run, member] < runs.costs[run]:
                runs.costs[run] = costs[run, member]
                copy_pose(world.poses[body], runs.poses[run])
