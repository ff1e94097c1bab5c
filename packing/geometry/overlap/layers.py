"""The search's model of the slice limit: thin layers, each with a capacity for volume.

A body's volume is a cloud of grains, each shared between the two nearest layers. Volume beyond a layer's
capacity has an energy, as overlap does, so relaxation shifts and tilts parts out of full layers.
"""

from packing.arrays import Floats, Ints
from packing.geometry.overlap.bounds import Bounds
from packing.geometry.overlap.world import FAR, Record, World
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import RUN, WIDTH
from packing.kernels.vectors import Vector, cross, row, turned

HIGHEST_PRICE = 30_000  # This leaves room for the cost of overlap in a 16-bit sum.


@inline
def _level(world: World, grain: int, up: Vector, height: float) -> float:
    """Return a grain's height in layers, where layer 1 is the lowest above the floor."""
    room, grains = world.room[0], world.grains
    z = up[0] * grains[grain, 0] + up[1] * grains[grain, 1] + up[2] * grains[grain, 2] + height
    return float(min(max(z * room.layers_per_length + 0.5, 0.0), room.layers - 1.001))


@inner
def _add_load(world: World, body: Record, up: Vector, height: float, amount: float, column: int) -> None:
    """Add `amount` for each of the body's grains to one column of the layers' loads."""
    for grain in range(body.grains[0], body.grains[1]):
        level = _level(world, grain, up, height)
        upper = amount * (level - int(level))
        world.layers[int(level)].loads[column] += amount - upper
        world.layers[int(level) + 1].loads[column] += upper


@kernel
def count_resting(world: World, slots: Ints) -> None:
    """Update each layer's first load, which is the volume of the bodies that are present and not moving."""
    for index in range(len(world.bodies)):
        body, pose = world.bodies[index], world.poses[index]
        rests = slots[index] < 0 and world.boxes[index // WIDTH, 0, index % WIDTH] < FAR / 2
        is_same = rests
        for entry in range(4):
            is_same = is_same and body.counted_at[entry] == pose[2, entry]
        if body.is_counted and not is_same:
            at = body.counted_at
            _add_load(world, body, (at[0], at[1], at[2]), at[3], -body.grain, 0 * index)
            body.is_counted = False
        if rests and not body.is_counted:
            _add_load(world, body, row(pose, 2), pose[2, 3], body.grain, 0 * index)
            body.is_counted = True
            for entry in range(4):
                body.counted_at[entry] = pose[2, entry]


@inline
def _span(world: World, body: int) -> tuple[int, int]:
    """Return the range of layers that a body's grains may be in."""
    room, box = world.room[0], world.boxes[body // WIDTH, :, body % WIDTH]
    low = min(max(box[2] * room.layers_per_length - 2, 0.0), room.layers - 2.0)
    high = min(max(box[5] * room.layers_per_length + 5, 2.0), 1.0 * room.layers)
    return int(low), int(high)


@inner
def overflow_energy(world: World, moving: Ints, gradient: Floats) -> float:
    """Return the energy that the moving bodies add to the layers. Their bounds must be up to date."""
    room, start, end, total = world.room[0], len(world.layers), 0, 0.0
    for index in moving:
        body, pose, (low, high) = world.bodies[index], world.poses[index], _span(world, index)
        _add_load(world, body, row(pose, 2), pose[2, 3], body.grain, 0 * index + 1)
        start, end = min(start, low), max(end, high)
    for number in range(start, end):
        layer = world.layers[number]
        before = max(0.0, layer.loads[0] - layer.capacity)
        over = max(0.0, layer.loads[0] + layer.loads[1] - layer.capacity)
        energy = room.layer_stiffness * (over**2 - before**2)
        layer.slope, layer.blame = 2 * room.layer_stiffness * over, energy / (layer.loads[1] + 1e-30)
        layer.loads[1] = 0.0
        total += energy
    for slot in range(len(moving) if total > 0 else 0):
        body, pose = world.bodies[moving[slot]], world.poses[moving[slot]]
        up, grains = row(pose, 2), world.grains
        force = blame = x = y = z = 0.0
        for grain in range(body.grains[0], body.grains[1]):
            level = _level(world, grain, up, pose[2, 3])
            lower, upper = world.layers[int(level)], world.layers[int(level) + 1]
            push = upper.slope - lower.slope
            x, y, z = x + push * grains[grain, 0], y + push * grains[grain, 1], z + push * grains[grain, 2]
            force, blame = (
                force + push,
                blame + lower.blame + (upper.blame - lower.blame) * (level - int(level)),
            )
        scale = body.grain * room.layers_per_length
        torque = cross(turned(pose, (x, y, z)), (0.0, 0.0, scale))
        gradient[slot, 2] += force * scale
        gradient[slot, 3] += torque[0]
        gradient[slot, 4] += torque[1]
        body.overlap += blame * body.grain
    return total


@inline
def _overflow_share(world: World, number: int, own: float) -> float:
    """Return the fraction of the volume `own` that does not fit in a layer."""
    layer = world.layers[min(number, world.room[0].layers - 1)]
    return float(min(max(layer.loads[0] + own - layer.capacity, 0.0) / own, 1.0))


@inner
def price_heights(
    world: World, index: int, bounds: Bounds, step: float, levels: int, points: int, sums: Ints
) -> float:
    """Add to `sums` the cost of overflow for an absent body at heights `step` apart, from its pose upwards.

    The body's volume is taken to be spread evenly between its bounds. The smallest sum is subtracted from all
    of them and returned.
    """
    room, body, pose = world.room[0], world.bodies[index], world.poses[index]
    bottom = (pose[2, 3] + bounds[0][2]) * room.layers_per_length
    count = int((bounds[1][2] - bounds[0][2]) * room.layers_per_length) + 1
    own = room.layer_peak * body.grain * (body.grains[1] - body.grains[0]) / count
    number, spilt, least = max(1, int(bottom) + 1), 0.0, 2 * HIGHEST_PRICE
    for offset in range(count):
        spilt += _overflow_share(world, number + offset, own)
    for level in range(min(levels, RUN)):
        while number < int(bottom + level * step * room.layers_per_length) + 1:
            spilt += _overflow_share(world, number + count, own) - _overflow_share(world, number, own)
            number += 1
        sums[level] += int(min(max(spilt, 0.0) / count * points * room.layer_price, HIGHEST_PRICE))
        least = min(least, int(sums[level]))
    for level in range(min(levels, RUN)):
        sums[level] -= least
    return float(least)
