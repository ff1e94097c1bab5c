"""The energy of overlap in a world, and its gradient with respect to the bodies' poses."""

import math

from packing.arrays import Floats, Ints
from packing.geometry.overlap.bounds import (
    Bounds,
    hull_bounds,
    meeting,
    press_wall,
    store_bounds,
    walls_along,
)
from packing.geometry.overlap.layers import overflow_energy
from packing.geometry.overlap.lookup import distance_to
from packing.geometry.overlap.penetration import press
from packing.geometry.overlap.world import Shapes, World
from packing.kernels.compiled import inline, inner
from packing.kernels.lanes import WIDTH, first_lane
from packing.kernels.vectors import Vector, column, cross, minus, plus, times, turned, vector

PIN_WEIGHT = 4.0


@inline
def _add(world: World, gradient: Floats, slot: int, body: int, force: Vector, torque: Vector) -> None:
    """Add a force, and a torque about the origin, to a moving body's row of the gradient."""
    if slot >= 0:
        own = minus(torque, cross(column(world.poses[body], 3), force))
        for axis in range(3):
            gradient[slot, axis] += force[axis]
            gradient[slot, 3 + axis] += own[axis]


@inline
def _add_pair(
    world: World, gradient: Floats, slots: Ints, body: int, other: int, force: Vector, torque: Vector
) -> None:
    _add(world, gradient, slots[body], body, force, torque)
    _add(world, gradient, slots[other], other, times(force, -1.0), times(torque, -1.0))


@inline
def _pair_energy(shapes: Shapes, world: World, slots: Ints, body: int, other: int, gradient: Floats) -> float:
    room, mine, theirs = world.room[0], world.bodies[body], world.bodies[other]
    gap = mine.wall_gap if theirs.is_wall else room.gap + max(mine.extra, theirs.extra)
    forth, back = press(shapes, world, body, other, gap), press(shapes, world, other, body, gap)
    energy = math.sqrt(forth[0] + back[0])
    if energy > 0:
        scale = 2 * (1 / energy + 2 * room.stiffening)
        energy += room.stiffening * energy**2
        force, torque = minus(forth[1], back[1]), minus(forth[2], back[2])
        _add_pair(world, gradient, slots, body, other, times(force, scale), times(torque, scale))
        mine.overlap += energy
        theirs.overlap += energy if slots[other] >= 0 else 0.0
    return energy


@inline
def _wall_energy(
    shapes: Shapes, world: World, slot: int, body: int, bounds: Bounds, gradient: Floats
) -> float:
    room, mine, pose = world.room[0], world.bodies[body], world.poses[body]
    energy = 0.0
    for axis in range(3):
        low, high = walls_along(room, axis, mine.wall_gap)
        for sign, level, reached in ((-1.0, low, bounds[0][axis]), (1.0, high, bounds[1][axis])):
            if sign * (reached - level) > 0:
                outward = (sign * (axis == 0), sign * (axis == 1), sign * (axis == 2))
                part, force, torque = press_wall(
                    shapes, shapes.records[mine.shape], pose, outward, sign * level
                )
                firmness = room.firmness[axis] if sign > 0 else 1.0
                _add(world, gradient, slot, body, times(force, firmness), times(torque, firmness))
                energy += part * firmness
                if sign > 0:
                    gradient[-1, axis] -= force[axis] * firmness
    mine.overlap += energy
    return energy


@inline
def _pin_energy(shapes: Shapes, world: World, slots: Ints, gradient: Floats) -> float:
    energy = 0.0
    for index in range(len(world.pins)):
        pin = world.pins[index]
        pose, other = world.poses[pin.body], world.bodies[pin.other]
        point = plus(turned(pose, vector(pin.point)), column(pose, 3))
        distance, slope = distance_to(shapes, shapes.records[other.shape], world.poses[pin.other], point)
        depth = pin.gap - distance
        if depth > 0:
            force = times(slope, -2 * PIN_WEIGHT * depth)
            _add_pair(world, gradient, slots, pin.body, pin.other, force, cross(point, force))
            energy += PIN_WEIGHT * depth**2
            other.overlap += PIN_WEIGHT * depth**2
            world.bodies[pin.body].overlap += PIN_WEIGHT * depth**2
    return energy


@inner
def total_energy(shapes: Shapes, world: World, moving: Ints, slots: Ints, gradient: Floats) -> float:
    """Return the energy of all contacts of the `moving` bodies, plus the work of pressure and gravity.

    `slots` gives each body's index in `moving`, or -1. `gradient` receives a row of translation and rotation
    for each moving body, and a last row for the high walls.
    """
    room = world.room[0]
    size = minus(vector(room.high), vector(room.low))
    value = room.pressure * size[0] * size[1] * size[2]
    for slot in range(len(moving) + 1):
        for entry in range(6):
            gradient[slot, entry] = 0.0
    for axis in range(3):
        gradient[-1, axis] = value / size[axis]
    for slot, body in enumerate(moving):
        bounds = hull_bounds(shapes, shapes.records[world.bodies[body].shape], world.poses[body])
        store_bounds(world.boxes, body, bounds)
        world.bodies[body].overlap = 0.0
        gradient[slot, 2] = room.gravity
        value += room.gravity * world.poses[body, 2, 3] + _wall_energy(
            shapes, world, slot, body, bounds, gradient
        )
        reach = max(room.gap + room.most_extra, world.bodies[body].wall_gap)
        for block in range(len(world.boxes)):
            near = meeting(world.boxes, block, bounds, reach)
            while near:
                other = block * WIDTH + first_lane(near)
                near &= near - 1
                if slots[other] < slot:  # The other body is at rest, or its bounds are already updated.
                    value += _pair_energy(shapes, world, slots, body, other, gradient)
    if room.layers:
        value += overflow_energy(world, moving, gradient)
    return value + _pin_energy(shapes, world, slots, gradient)
