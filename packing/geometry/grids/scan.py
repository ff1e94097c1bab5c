"""The objective that PSS minimises to place a part: its overlap with the occupancy grid at the best height.

A pose vector is the x and y of a pivot, and a rotation vector applied to the run's base orientation. One pass
over the part's points sums the overlap at RUN heights at once, so z need not be searched.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.grids.occupancy import Grid
from packing.geometry.overlap.bounds import Bounds, hull_bounds, walls_along
from packing.geometry.overlap.layers import price_heights
from packing.geometry.overlap.lookup import mapped
from packing.geometry.overlap.relax import copy_pose, turn_by
from packing.geometry.overlap.world import Record, Shapes, World
from packing.kernels.compiled import inline, kernel
from packing.kernels.lanes import RUN, WIDTH, add_half_runs, add_runs, floor, maximum, minimum
from packing.kernels.vectors import column, minus, plus, times, turned, vector

BLOCKED = 65_535
MISFIT = 1e6  # The least cost of a pose that does not fit between the walls.
SQUEEZE = 0.5  # A part is still tried if it is this many cells wider than the room.


class Race(NamedTuple):
    """The rule for abandoning a pose whose first points show that it is unlikely to matter.

    A pose matters if it is the best of its run, and that run is among the best few, the finalists.
    """

    finalists: int  # The number of runs that are kept.
    doubt: float  # The assumed variance of a sum of costs, divided by that sum.
    bar: Floats  # (1,) The cost of the worst finalist so far.

    @classmethod
    def of(cls, finalists: int, doubt: float) -> "Race":
        return cls(finalists, float(doubt), np.array([np.inf]))


class Runs(NamedTuple):
    """The state of independent PSS runs for one body."""

    bases: Floats  # (r, 3, 3)
    heights: Floats  # (r, 2) The pivot's range of z, of which at most RUN cells are scanned.
    pivot: Floats  # (3,) The pivot, in the body's frame.
    lift: float  # The cost of lying one cell higher.
    race: Race
    costs: Floats  # (r,) The best cost so far.
    poses: Floats  # (r, 3, 4) The pose that gave it.
    sums: Ints  # (RUN,) Working memory, as uint16.

    @classmethod
    def starting(cls, bases: Floats, heights: Floats, pivot: Floats, lift: float, race: Race) -> "Runs":
        costs, poses = np.full(len(bases), np.inf), np.zeros((len(bases), 3, 4))
        return cls(bases, heights, pivot, lift, race, costs, poses, np.empty(RUN, dtype=np.uint16))


@inline
def _sum_columns(
    shapes: Shapes, shape: Record, grid: Grid, pose: Floats, runs: Runs, levels: int, most: float
) -> float:
    """Return the least overlap over all levels, or an early estimate once that is at least `most`.

    The points are ordered so that the first few are a fair sample of the whole.
    """
    scale, (nx, ny, nz), sums = 1 / grid.cell, grid.shape, runs.sums
    origin = plus(times(minus(column(pose, 3), grid.low), scale), (0.5, 0.5, 0.5))
    to = (times(column(pose, 0), scale), times(column(pose, 1), scale), times(column(pose, 2), scale), origin)
    count, least = shape.inner[1] - shape.inner[0], 0
    for done in range(1, count + 1):
        x, y, z = mapped(shapes.blocks, shape.inner[0] + done - 1, to)
        i, j = minimum(maximum(x, 0.0), nx - 1), floor(minimum(maximum(y, 0.0), ny - 1))
        offsets = j * nz + floor(minimum(maximum(z, 0.0), nz - 1))
        if levels <= RUN // 2:
            least = add_half_runs(sums, grid.depths, i, ny * nz, offsets)
        else:
            least = add_runs(sums, grid.depths, i, ny * nz, offsets)
        share = done / count
        excess = least - most * share
        if runs.lift > 0:
            if least >= most:
                return float(least)
        elif excess >= 0 and excess**2 >= runs.race.doubt * most * share * (1 - share):
            return least / share
    return float(least)


@inline
def _cost(
    shapes: Shapes, world: World, grid: Grid, body: int, runs: Runs, run: int, given: Floats, bounds: Bounds
) -> float:
    """Move the rotated body to the position that a pose vector encodes, and return its cost."""
    room, mine, pose = world.room[0], world.bodies[body], world.poses[body]
    shape, (low, high) = shapes.records[mine.shape], bounds
    arm = turned(pose, vector(runs.pivot))
    wanted = (given[0] - arm[0], given[1] - arm[1], runs.heights[run, 0] - arm[2])
    excess = highest = 0.0
    for axis in range(3):
        start, stop = walls_along(room, axis, mine.wall_gap)
        least = max(start, grid.low[axis]) - low[axis]
        highest = min(stop + room.leeway[axis], grid.high[axis]) - high[axis]
        pose[axis, 3] = min(max(wanted[axis], least), highest) if least < highest else (least + highest) / 2
        excess += max(0.0, (least - highest) / grid.cell - SQUEEZE)
    if excess > 0:
        return MISFIT + excess
    lowest, highest = pose[2, 3], min(highest + SQUEEZE * grid.cell, runs.heights[run, 1] - arm[2])
    levels, sums = min(RUN, max(1, int((highest - lowest) / grid.cell) + 1)), runs.sums
    if runs.lift > 0:
        for level in range(RUN):
            sums[level] = int(runs.lift * level) if level < levels else BLOCKED
    else:
        for level in range(RUN):
            sums[level] = 0 if np.int16(level) < np.int16(levels) else BLOCKED
    floor_cost = runs.lift * (lowest + high[2] / 2) / grid.cell
    if room.layers:
        points = (shape.inner[1] - shape.inner[0]) * WIDTH
        floor_cost += price_heights(world, body, bounds, grid.cell, levels, points, sums)
    most = runs.costs[run] if runs.lift > 0 else min(runs.costs[run], runs.race.bar[0])
    if room.layers and floor_cost >= most:
        return floor_cost + most
    summed = _sum_columns(shapes, shape, grid, pose, runs, levels, most - floor_cost)
    cost = floor_cost + summed
    if cost < runs.costs[run]:
        best = 0
        for level in range(levels):
            best = level if sums[level] < sums[best] else best
        pose[2, 3] += best * grid.cell
    return cost


@inline
def _lower_bar(runs: Runs) -> None:
    count, last = 0, 0.0
    for cost in runs.costs:
        if cost < runs.race.bar[0]:
            count, last = count + 1, max(last, cost)
    if count >= runs.race.finalists:
        runs.race.bar[0] = last


@kernel
def scan(
    shapes: Shapes, world: World, grid: Grid, body: int, runs: Runs, vectors: Floats, costs: Floats
) -> None:
    """Write the (r, p) costs of (r, p, 5) pose vectors for an absent body, and keep each run's best pose.

    Only the best costs of the finalists are sure to be exact.
    """
    shape, pose = shapes.records[world.bodies[body].shape], world.poses[body]
    for run in range(vectors.shape[0]):
        before, last = runs.costs[run], (math.inf, 0.0, 0.0)
        bounds = (last, last)
        for member in range(vectors.shape[1]):
            given = vectors[run, member]
            spin = vector(given[2:])
            if spin[0] != last[0] or spin[1] != last[1] or spin[2] != last[2]:
                turn_by(runs.bases[run], spin, pose)
                pose[0, 3] = pose[1, 3] = pose[2, 3] = 0.0
                bounds, last = hull_bounds(shapes, shape, pose), spin
            costs[run, member] = _cost(shapes, world, grid, body, runs, run, given, bounds)
            if costs[run, member] < runs.costs[run]:
                runs.costs[run] = costs[run, member]
                copy_pose(pose, runs.poses[run])
        if runs.costs[run] < min(before, runs.race.bar[0]):
            _lower_bar(runs)
