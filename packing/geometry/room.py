"""How much empty room there is around points, which bounds where a part can still go."""

import math

from packing.arrays import Floats
from packing.geometry.bounds import bin_shift, meeting, walls_along
from packing.geometry.compiled import inline, kernel
from packing.geometry.lanes import WIDTH, first_lane
from packing.geometry.lookup import cells_of
from packing.geometry.vectors import Vector, row
from packing.geometry.world import Record, Shapes, World


@inline
def _distance(shapes: Shapes, shape: Record, at: Vector) -> float:
    """The field at the node nearest to a point in its cells, and more for a point beyond the grid."""
    node, beyond = shape.start, 0.0
    for axis, stride in enumerate((shape.strides[0], shape.strides[1], 1)):
        within = min(max(at[axis], 0.0), shape.last[axis])
        node += int(within + 0.5) * stride
        beyond += ((at[axis] - within) / shape.per_length) ** 2 * shape.bounded
    value = shapes.distances[node] * shape.quantum
    return math.sqrt(value**2 + beyond) if beyond else float(value)


@kernel
def measure_room(shapes: Shapes, world: World, points: Floats, most: float, radii: Floats) -> None:
    """Write the radius of the largest empty ball around each of (k, 3) points, up to `most`."""
    room = world.room[0]
    for index in range(len(points)):
        point, radius = row(points, index), most
        for axis in range(3):
            low, high = walls_along(room, axis, bin_shift(room, point[0]), 0.0)
            radius = min(radius, point[axis] - low, high - point[axis])
        for block in range(len(world.boxes)):
            near = meeting(world.boxes, block, (point, point), radius) if radius > 0 else 0
            while near and radius > 0:
                other = block * WIDTH + first_lane(near)
                near &= near - 1
                shape = shapes.records[world.bodies[other].shape]
                radius = min(radius, _distance(shapes, shape, cells_of(shape, world.poses[other], point)))
        radii[index] = radius
