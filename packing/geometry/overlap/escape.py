"""An estimate, from the distance fields, of whether a body can slide clear of each of its neighbours."""

import math
from typing import Any

import numpy as np

from packing.arrays import Flags, Floats
from packing.geometry.overlap.bounds import hull_bounds, meeting
from packing.geometry.overlap.lookup import Map, interpolate, into_grid, mapped
from packing.geometry.overlap.world import FAR, Record, Shapes, World
from packing.kernels.compiled import inner, kernel
from packing.kernels.lanes import WIDTH, first_lane, least, less, maximum, minimum, splat
from packing.kernels.vectors import Vector, column, dot, minus, times, turned_back

MOST_BLOCKS = 16  # At most this many blocks of a body's inner points are traced.
LEAST_STEP = 0.7  # The shortest step of a trace, in cells.
GRAZE = 0.15  # A point may sink this many cells into the neighbour on its way.
HOVER = 0.02  # A raised body is left this many units above its first contact.
_flag: Any = np.bool_  # Wrap constant arguments in this, or numba compiles the callee for each literal.


@kernel
def mark_trapped(shapes: Shapes, world: World, body: int, poses: Floats, trapped: Flags) -> None:
    """Flag those of a body's (k, 3, 4) poses in which it is interlocked with a single neighbour."""
    mine = shapes.records[world.bodies[body].shape]
    for index in range(len(poses)):
        bounds = hull_bounds(shapes, mine, poses[index])
        for block in range(len(world.boxes)):
            near = meeting(world.boxes, block, bounds, 0.0)
            while near and not trapped[index]:
                other = block * WIDTH + first_lane(near)
                near &= near - 1
                if other != body and not world.bodies[other].is_wall:
                    theirs = shapes.records[world.bodies[other].shape]
                    trapped[index] = not _can_separate(shapes, mine, poses[index], theirs, world.poses[other])


@kernel
def raise_clear(shapes: Shapes, world: World, body: int, pose: Floats) -> None:
    """Move the pose up to where the body would come to rest if it were lowered from above."""
    mine, given = shapes.records[world.bodies[body].shape], pose[2, 3]
    low, high = hull_bounds(shapes, mine, pose)
    highest = given
    for block in range(len(world.boxes)):
        near = meeting(world.boxes, block, (low, (high[0], high[1], high[2] + 1e6)), 0.0)
        while near:
            other = block * WIDTH + first_lane(near)
            near &= near - 1
            if other != body and not world.bodies[other].is_wall:
                theirs, at = shapes.records[world.bodies[other].shape], world.poses[other]
                pose[2, 3] = at[2, 3] + mine.radius + theirs.radius
                down, end = turned_back(at, (0.0, 0.0, -1.0)), (pose[2, 3] - highest) * theirs.per_length
                fall = _slide(shapes, mine, theirs, into_grid(pose, at, theirs), down, end, _flag(True))
                gap = world.room[0].gap + max(world.bodies[body].extra, world.bodies[other].extra)
                highest = max(highest, pose[2, 3] - fall / theirs.per_length + gap + HOVER)
    pose[2, 3] = highest


@inner
def _can_separate(shapes: Shapes, mine: Record, pose: Floats, theirs: Record, other: Floats) -> bool:
    """Return whether the body can slide clear of the other.

    The directions tried are straight away from the other, the axes of both, and the other's diagonals.
    """
    to, away = into_grid(pose, other, theirs), turned_back(other, minus(column(pose, 3), column(other, 3)))
    for number in range(34):
        if number == 0:
            direction = away
        elif number < 7:
            direction = times(to[number % 3], 1.0 - 2 * (number % 2))
        else:
            direction = (number % 3 - 1.0, number // 3 % 3 - 1.0, number // 9 % 3 - 1.0)
        length = math.sqrt(dot(direction, direction))
        if length > 0:
            direction = times(direction, 1 / length)
            end = (mine.radius + theirs.radius - dot(away, direction)) * theirs.per_length
            if _slide(shapes, mine, theirs, to, direction, end, _flag(False)) == FAR:
                return True
    return False


@inner
def _slide(
    shapes: Shapes, mine: Record, theirs: Record, to: Map, direction: Vector, end: float, nearest: bool
) -> float:
    """Return how many cells the points can travel through the other's field, or FAR if all reach `end`."""
    free = FAR
    for block in range(mine.inner[0], min(mine.inner[1], mine.inner[0] + MOST_BLOCKS)):
        start = mapped(shapes.blocks, block, to)
        travel, deepest, first = splat(0.0), splat(0.0), True
        while less(travel, min(end, free)):
            x = start[0] + travel * direction[0]
            y = start[1] + travel * direction[1]
            z = start[2] + travel * direction[2]
            beyond = maximum(maximum(x - theirs.last[0], y - theirs.last[1]), z - theirs.last[2])
            beyond = maximum(beyond, 0.0 - minimum(x, minimum(y, z)))
            stored = interpolate(shapes.distances, theirs, (x, y, z))[0]
            distance = stored * (theirs.quantum * theirs.per_length)
            if first:
                deepest, first = minimum(distance, 0.0) - GRAZE, False
            if less(distance, deepest):
                free = min(free, least(travel + maximum(distance - deepest, 0.0) * 1e9))
                if not nearest:
                    return free
            travel = travel + maximum(maximum(distance, beyond), LEAST_STEP)
    return free
