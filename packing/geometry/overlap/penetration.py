"""The penetration of one body's points into another body's distance field.

It is measured as the weighted sum of the depths to the fourth power. The square root of that is the energy of
the contact, which grows with the square of the depth but only slowly with the area, so that a corner is
nearly as stiff as a face.

Few points are near the other body, and they stay the same while both move little. Each walk down the sphere
tree therefore caches those points as a patch, which is reused until the bodies have moved by MARGIN.
"""

import math

from packing.geometry.overlap.lookup import Map, in_reach, interpolate, into_grid, mapped
from packing.geometry.overlap.world import WAYS, Record, Records, Shapes, World
from packing.kernels.compiled import inline, inner
from packing.kernels.lanes import WIDTH, first_lane, less, load, maximum, splat, total
from packing.kernels.vectors import Vector, column, cross, dot, minus, plus, row, times, turned, vector

# The measure, and a quarter of its gradient with respect to translation and to rotation about the origin.
Press = tuple[float, Vector, Vector]

MARGIN = 0.012  # In units.
_NOTHING = (0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


@inner
def collect(
    shapes: Shapes, cloud: Record, to: Map, shape: Record, reach: float, world: World
) -> tuple[int, int]:
    """Copy the points within `reach` of the shape to the ring buffer, and return their block range."""
    blocks = world.patch_blocks
    first = world.written[0] % len(blocks)
    if first + cloud.inner[0] - cloud.leaves > len(blocks):
        world.written[0] += len(blocks) - first
        first = 0
    count = first * WIDTH
    for top in range(cloud.groups - cloud.tops):
        groups = in_reach(shapes, cloud.tops + top, to, shape, reach)
        while groups:
            group = top * WIDTH + first_lane(groups)
            groups &= groups - 1
            leaves = in_reach(shapes, cloud.groups + group, to, shape, reach)
            while leaves:
                leaf = cloud.leaves + group * WIDTH + first_lane(leaves)
                leaves &= leaves - 1
                stored = interpolate(shapes.distances, shape, mapped(shapes.blocks, leaf, to))[0]
                points = less(stored * shape.quantum, reach)
                while points:
                    lane = first_lane(points)
                    for entry in range(4):
                        blocks[count >> 4, entry, count & 15] = shapes.blocks[leaf, entry, lane]
                    points &= points - 1
                    count += 1
    while count % WIDTH:
        for entry in range(4):
            blocks[count // WIDTH, entry, count % WIDTH] = blocks[count // WIDTH, entry, 0] * (entry < 3)
        count += 1
    world.written[0] += count // WIDTH - first
    return first, count // WIDTH


@inline
def _slot(patches: Records, pair: int, to: Map) -> int:
    """Return the pair's own cache slot or an empty one, or else evict an arbitrary slot of its set.

    Eviction lets pairs that have moved apart give way to new ones.
    """
    first = pair % (len(patches) // WAYS) * WAYS
    for slot in range(first, first + WAYS):
        if patches[slot].pair == pair or patches[slot].pair < 0:
            return slot
    return first + int(abs(to[3][0]) * 1e7) % WAYS


@inline
def _patch(shapes: Shapes, world: World, body: int, other: int, to: Map, gap: float) -> tuple[int, int]:
    """Return the range of blocks that holds the body's points that may be within `gap` of the other."""
    cloud, shape = shapes.records[world.bodies[body].shape], shapes.records[world.bodies[other].shape]
    pair = body * len(world.bodies) + other
    slot = _slot(world.patches, pair, to)
    patch = world.patches[slot]
    if patch.pair == pair and world.written[0] - patch.written <= len(world.patch_blocks):
        x, y, z = (
            minus(to[0], row(patch.map, 0)),
            minus(to[1], row(patch.map, 1)),
            minus(to[2], row(patch.map, 2)),
        )
        shift = minus(to[3], row(patch.map, 3))
        moved = (
            math.sqrt(dot(shift, shift)) + math.sqrt((dot(x, x) + dot(y, y) + dot(z, z)) / 2) * cloud.radius
        )
        if moved <= (patch.reach - gap) * shape.per_length:
            return patch.first, patch.end
    patch.first, patch.end = collect(shapes, cloud, to, shape, gap + MARGIN, world)
    patch.pair, patch.reach, patch.written = pair, gap + MARGIN, world.written[0] - (patch.end - patch.first)
    for index in range(4):
        patch.map[index, 0], patch.map[index, 1], patch.map[index, 2] = to[index]
    return patch.first, patch.end


@inner
def press(shapes: Shapes, world: World, body: int, other: int, gap: float) -> Press:
    """Measure how deep the points of `body` lie in the field of `other`, which is grown by `gap`."""
    shape, there = shapes.records[world.bodies[other].shape], world.poses[other]
    to = into_grid(world.poses[body], there, shape)
    first, end = _patch(shapes, world, body, other, to, gap)
    measure = fx = fy = fz = tx = ty = tz = splat(0.0)
    for block in range(first, end):
        x, y, z = mapped(world.patch_blocks, block, to)
        stored, slope = interpolate(shapes.distances, shape, (x, y, z))
        depth = maximum(gap - stored * shape.quantum, 0.0)
        cubed = load(world.patch_blocks, block, 3) * depth * (depth * depth)
        px, py, pz = cubed * slope[0], cubed * slope[1], cubed * slope[2]
        measure, fx, fy, fz = measure + cubed * depth, fx + px, fy + py, fz + pz
        tx, ty, tz = tx + (y * pz - z * py), ty + (z * px - x * pz), tz + (x * py - y * px)
    if not less(0.0, measure):
        return _NOTHING
    force = turned(there, times((total(fx), total(fy), total(fz)), -shape.quantum * shape.per_length))
    # This torque is about the field's first node.
    torque = turned(there, times((total(tx), total(ty), total(tz)), -shape.quantum))
    return (
        total(measure),
        force,
        plus(torque, cross(plus(column(there, 3), turned(there, vector(shape.origin))), force)),
    )
