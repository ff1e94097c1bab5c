"""Kernels that choose which pairs need an exact check, and calibrate pins for the contacts that it finds."""

from packing.arrays import Flags, Floats, Ints
from packing.geometry.overlap.lookup import distance_to, into_grid
from packing.geometry.overlap.penetration import collect
from packing.geometry.overlap.world import Records, Shapes, World
from packing.kernels.compiled import kernel
from packing.kernels.vectors import column, plus, turned, vector


@kernel
def mark_near(shapes: Shapes, world: World, pairs: Ints, gaps: Floats, near: Flags) -> None:
    """Flag the pairs in which a point of one body is within that pair's gap of the other."""
    for index in range(len(pairs)):
        near[index] = False
        for side in range(2):
            body, other = pairs[index, side], pairs[index, 1 - side]
            cloud, shape = shapes.records[world.bodies[body].shape], shapes.records[world.bodies[other].shape]
            to = into_grid(world.poses[body], world.poses[other], shape)
            first, end = collect(shapes, cloud, to, shape, gaps[index], world)
            if end > first:
                near[index] = True
                break


@kernel
def add_distances(shapes: Shapes, world: World, pins: Records) -> None:
    """Add the field's present value at each pin to its gap, which cancels the field's error at that point."""
    for index in range(len(pins)):
        pin = pins[index]
        point = plus(turned(world.poses[pin.body], vector(pin.point)), column(world.poses[pin.body], 3))
        shape = shapes.records[world.bodies[pin.other].shape]
        pin.gap += distance_to(shapes, shape, world.poses[pin.other], point)[0]
