"""The radius of the empty space around points, which bounds where a part can still be placed."""

import math
from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.overlap.bounds import meeting, walls_along
from packing.geometry.overlap.lookup import cells_of
from packing.geometry.overlap.world import Record, Shapes, World
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import WIDTH, first_lane
from packing.kernels.vectors import Vector, minus, row, vector


class Wanted(NamedTuple):
    """The radii of empty space that a probe looks for."""

    least: float
    most: float  # Larger radii are not measured.
    fewest: int  # At least this many of the roomiest points are kept, even if they are under `least`.


@inline
def _distance(shapes: Shapes, shape: Record, at: Vector) -> float:
    """Return the field at the node nearest to a point in cells, increased for a point beyond the grid."""
    node, beyond = shape.start, 0.0
    for axis, stride in enumerate((shape.strides[0], shape.strides[1], 1)):
        within = min(max(at[axis], 0.0), shape.last[axis])
        node += int(within + 0.5) * stride
        beyond += ((at[axis] - within) / shape.per_length) ** 2 * shape.bounded
    value = shapes.distances[node] * shape.quantum
    return math.sqrt(value**2 + beyond) if beyond else float(value)


@inner
def _limit_by_walls(world: World, points: Floats, radii: Floats) -> None:
    room = world.room[0]
    for index in range(len(points)):
        for axis in range(3):
            low, high = walls_along(room, axis, 0.0)
            radii[index] = min(radii[index], points[index, axis] - low, high - points[index, axis])


@inner
def _limit_by_body(shapes: Shapes, world: World, body: int, points: Floats, radii: Floats) -> None:
    shape, box = shapes.records[world.bodies[body].shape], world.boxes[body // WIDTH, :, body % WIDTH]
    lows, highs = vector(box), vector(box[3:])
    for index in range(len(points)):
        point = row(points, index)
        below, above = minus(lows, point), minus(point, highs)
        if max(0.0, below[0], below[1], below[2], above[0], above[1], above[2]) < radii[index]:
            distance = _distance(shapes, shape, cells_of(shape, world.poses[body], point))
            radii[index] = min(radii[index], distance)


@kernel
def measure_room(shapes: Shapes, world: World, bodies: Ints, points: Floats, radii: Floats) -> None:
    """Reduce `radii` until the balls around the (k, 3) points miss the walls and these bodies."""
    _limit_by_walls(world, points, radii)
    for body in bodies:
        _limit_by_body(shapes, world, body, points, radii)


@kernel
def probe_room(
    shapes: Shapes, world: World, region: Floats, wanted: Wanted, points: Floats, radii: Floats
) -> tuple[int, int]:
    """Map (k, 3) points from the unit cube into the (2, 3) region, and write the free radius at each.

    The points that are kept are moved to the front. Returns their number, and how many have enough room.
    """
    for index in range(len(points)):
        radii[index] = wanted.most
        for axis in range(3):
            points[index, axis] = region[0, axis] + points[index, axis] * (region[1, axis] - region[0, axis])
    _limit_by_walls(world, points, radii)
    for block in range(len(world.boxes)):
        near = meeting(world.boxes, block, (row(region, 0), row(region, 1)), wanted.most)
        while near:
            _limit_by_body(shapes, world, block * WIDTH + first_lane(near), points, radii)
            near &= near - 1
    least = wanted.least
    roomy, narrower = _count_at_least(radii, least)
    count = roomy
    while count < min(wanted.fewest, len(points)):
        least = narrower
        count, narrower = _count_at_least(radii, least)
    kept = 0
    for index in range(len(points)):
        if not radii[index] < least:
            points[kept, 0], points[kept, 1], points[kept, 2] = row(points, index)
            radii[kept] = max(radii[index], 1e-6)
            kept += 1
    return kept, roomy


@inner
def _count_at_least(radii: Floats, least: float) -> tuple[int, float]:
    """Return how many radii are at least `least`, and the largest of the others."""
    count, narrower = 0, -math.inf
    for radius in radii:
        count += not radius < least
        narrower = max(narrower, radius) if radius < least else narrower
    return count, narrower
