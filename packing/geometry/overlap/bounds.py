"""Bounding boxes of bodies, used to find which bodies may meet and how far each crosses a flat wall."""

import math

from packing.arrays import Floats, Ints
from packing.geometry.overlap.lookup import mapped
from packing.geometry.overlap.world import FAR, Record, Shapes, World
from packing.kernels.compiled import brief, inline, inner
from packing.kernels.lanes import (
    WIDTH,
    first_lane,
    greatest,
    least,
    less,
    load,
    maximum,
    minimum,
    splat,
    total,
)
from packing.kernels.vectors import Vector, column, cross, row, times

Bounds = tuple[Vector, Vector]

WALL_WEIGHT = 16.0  # A wall meets only a hull's corners, whereas two parts meet at many points.


@inner
def hull_bounds(shapes: Shapes, shape: Record, pose: Floats) -> Bounds:
    to = (column(pose, 0), column(pose, 1), column(pose, 2), column(pose, 3))
    left = front = bottom = splat(FAR)
    right = back = top = splat(-FAR)
    for block in range(shape.hull[0], shape.hull[1]):
        x, y, z = mapped(shapes.blocks, block, to)
        left, front, bottom = minimum(left, x), minimum(front, y), minimum(bottom, z)
        right, back, top = maximum(right, x), maximum(back, y), maximum(top, z)
    return (least(left), least(front), least(bottom)), (greatest(right), greatest(back), greatest(top))


@inline
def store_bounds(boxes: Floats, body: int, bounds: Bounds) -> None:
    for axis in range(3):
        boxes[body // WIDTH, axis, body % WIDTH] = bounds[0][axis]
        boxes[body // WIDTH, 3 + axis, body % WIDTH] = bounds[1][axis]


@brief
def refresh_bounds(shapes: Shapes, world: World, bodies: Ints) -> None:
    """Update the bounding boxes of these bodies from their poses, which makes them present in the world."""
    for body in bodies:
        shape = shapes.records[world.bodies[body].shape]
        store_bounds(world.boxes, body, hull_bounds(shapes, shape, world.poses[body]))


@inline
def meeting(boxes: Floats, block: int, bounds: Bounds, reach: float) -> int:
    """Return a mask with a bit for each body of the block whose box is within `reach` of the bounds."""
    low, high = bounds
    x = maximum(load(boxes, block, 0) - high[0], low[0] - load(boxes, block, 3))
    y = maximum(load(boxes, block, 1) - high[1], low[1] - load(boxes, block, 4))
    z = maximum(load(boxes, block, 2) - high[2], low[2] - load(boxes, block, 5))
    return int(less(maximum(x, maximum(y, z)), reach))


@brief
def list_meeting(boxes: Floats, box: Floats, reach: float, bodies: Ints) -> int:
    """Write the bodies that are within `reach` of the (2, 3) box, and return their number."""
    count = 0
    for block in range(len(boxes)):
        near = meeting(boxes, block, (row(box, 0), row(box, 1)), reach)
        while near:
            bodies[count] = block * WIDTH + first_lane(near)
            near &= near - 1
            count += 1
    return count


@inline
def walls_along(room: Record, axis: int, gap: float) -> tuple[float, float]:
    """Return the interval that a body must stay within along one axis."""
    return room.low[axis] + gap, room.high[axis] - gap


@inner
def press_wall(
    shapes: Shapes, shape: Record, pose: Floats, outward: Vector, level: float
) -> tuple[float, Vector, Vector]:
    """Return the energy, force and torque (as in `press`) of a hull beyond `outward . point = level`."""
    to = (column(pose, 0), column(pose, 1), column(pose, 2), column(pose, 3))
    measure = push = mx = my = mz = splat(0.0)
    for block in range(shape.hull[0], shape.hull[1]):
        x, y, z = mapped(shapes.blocks, block, to)
        depth = maximum(x * outward[0] + y * outward[1] + z * outward[2] - level, 0.0)
        cubed = load(shapes.blocks, block, 3) * depth * (depth * depth)
        measure, push = measure + cubed * depth, push + cubed
        mx, my, mz = mx + cubed * x, my + cubed * y, mz + cubed * z
    energy = math.sqrt(WALL_WEIGHT * total(measure))
    scale = 2 * WALL_WEIGHT / (energy + 1e-30)
    moment = times((total(mx), total(my), total(mz)), scale)
    return energy, times(outward, scale * total(push)), cross(moment, outward)
