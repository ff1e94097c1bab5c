"""The energy of a layout in a box: the overlap of its bodies, plus a pressure times the height of the lid.

Lengths are in units of a typical part, from the box's low corner. A body's position is the middle of its
bounding box.
"""

from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.convex.no_fit import NoFit, boxes_around, depth_in, nearest_plane
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import WIDTH, first_lane
from packing.kernels.vectors import Vector, minus, plus, row, times, turned, turned_back

SOFTNESS = 0.3  # The energy of an overlap grows as its square up to about this depth, and then linearly.
WALL = 2 / SOFTNESS  # The stiffness of the walls.
CEILING = 0.005  # The pressure triples for each such share by which the lid is above the ceiling.
ZERO = (0.0, 0.0, 0.0)


class Shapes(NamedTuple):
    """All that stays the same during a search."""

    table: NoFit
    of_body: Ints  # (n,) The shape of each body.
    turns: Floats  # (t, 3, 3) A group of rotations.
    relative: Ints  # (t, t) The second turn as seen from the first.
    halves: Floats  # (shapes, t, 3) Half the sides of each bounding box.
    allowed: Ints  # (shapes, 1 + t) The number of allowed turns, and then those turns.
    clearance: float  # The widest.


class Poses(NamedTuple):
    """A layout, in which bodies may overlap."""

    positions: Floats  # (n + 1, 3) The last row is the size of the box.
    turns: Ints  # (n,)
    boxes: Floats  # (b, 6, 16) The bodies' bounds, grown by the clearance.
    stiffness: Floats  # (shapes, shapes + 1) A factor for each two shapes, and for each shape and the walls.


class Conditions(NamedTuple):
    pressure: float  # The force on the lid.
    ceiling: float  # Above this height, the force grows steeply.
    temperature: float  # Changes in energy that are far smaller than this do not matter.


class Overlap(NamedTuple):
    """The energy of some overlaps, and its derivatives by one body's position."""

    energy: float
    gradient: Vector
    diagonal: Vector  # This and the next make up a Gauss-Newton matrix: xx, yy, zz and then yz, xz, xy.
    mixed: Vector


@inline
def half_of(shapes: Shapes, body: int, turn: int) -> Vector:
    shape = shapes.of_body[body]
    return shapes.halves[shape, turn, 0], shapes.halves[shape, turn, 1], shapes.halves[shape, turn, 2]


@inline
def update_box(shapes: Shapes, poses: Poses, body: int) -> None:
    half, block, lane = half_of(shapes, body, poses.turns[body]), body // WIDTH, body % WIDTH
    for axis in range(3):
        poses.boxes[block, axis, lane] = poses.positions[body, axis] - half[axis] - shapes.clearance
        poses.boxes[block, axis + 3, lane] = poses.positions[body, axis] + half[axis] + shapes.clearance


@inline
def _polytopes(shapes: Shapes, poses: Poses, body: int, turn: int, other: int) -> tuple[int, int]:
    """Return the range of the table's blocks for a body in this turn and another body."""
    index = shapes.of_body[body], shapes.of_body[other], shapes.relative[turn, poses.turns[other]]
    return shapes.table.spans[index[0], index[1], index[2], 0], shapes.table.spans[
        index[0], index[1], index[2], 1
    ]


@inline
def add_pair(
    shapes: Shapes, poses: Poses, body: int, turn: int, at: Vector, other: int, total: Overlap, derive: bool
) -> Overlap:
    """Add the overlap between a body at this pose and another body, with its derivatives if `derive`."""
    table, (energy, gradient, diagonal, mixed) = shapes.table, total
    offset = turned_back(shapes.turns[turn], minus(row(poses.positions, other), at))
    stiffness = poses.stiffness[shapes.of_body[body], shapes.of_body[other]]
    first, end = _polytopes(shapes, poses, body, turn, other)
    for block in range(first, end):
        bits = boxes_around(table.boxes, block, offset, offset)
        while bits:
            polytope = WIDTH * block + first_lane(bits)
            bits &= bits - 1
            depth = depth_in(table, polytope, offset, 0.0)
            if depth <= 0:
                continue
            inverse = 1 / (depth + SOFTNESS)
            energy += stiffness * depth * depth * inverse
            if derive:
                x, y, z = turned(shapes.turns[turn], nearest_plane(table, polytope, offset, depth)[0])
                spring = stiffness * (depth + 2 * SOFTNESS) * inverse * inverse
                gradient = plus(gradient, times((x, y, z), spring * depth))
                diagonal = plus(diagonal, times((x * x, y * y, z * z), spring))
                mixed = plus(mixed, times((y * z, x * z, x * y), spring))
    return Overlap(energy, gradient, diagonal, mixed)


@inline
def overlap_at(
    shapes: Shapes, poses: Poses, body: int, turn: int, at: Vector, limit: float, derive: bool
) -> Overlap:
    """Return the overlap of a body at this pose with all others. It is cut short once it reaches `limit`."""
    half, total = half_of(shapes, body, turn), Overlap(0.0, ZERO, ZERO, ZERO)
    for block in range(len(poses.boxes)):
        bits = boxes_around(poses.boxes, block, minus(at, half), plus(at, half))
        while bits and total.energy < limit:
            other = WIDTH * block + first_lane(bits)
            bits &= bits - 1
            if other != body:
                total = add_pair(shapes, poses, body, turn, at, other, total, derive)
    return total


@inner
def total_energy(
    shapes: Shapes, poses: Poses, conditions: Conditions, gradient: Floats, shares: Floats
) -> float:
    """Return the layout's energy. Write its gradient by the flattened positions, and each body's overlap."""
    count, size = len(poses.turns), row(poses.positions, len(poses.turns))
    excess, scale = max(size[2] - conditions.ceiling, 0.0), CEILING * conditions.ceiling
    energy = conditions.pressure * (size[2] + excess * excess / scale)
    gradient[3 * count + 2] = conditions.pressure * (1 + 2 * excess / scale)
    for body in range(count):
        update_box(shapes, poses, body)
        turn, at = poses.turns[body], row(poses.positions, body)
        half, stiffness = half_of(shapes, body, turn), WALL * poses.stiffness[shapes.of_body[body], -1]
        shares[body] = 0.0
        for axis in range(3):
            over, under = max(at[axis] + half[axis] - size[axis], 0.0), max(half[axis] - at[axis], 0.0)
            shares[body] += stiffness * (over * over + under * under)
            gradient[3 * body + axis] = 2 * stiffness * (over - under)
        gradient[3 * count + 2] -= 2 * stiffness * over
        energy += shares[body]
        for block in range(body // WIDTH + 1):
            bits = boxes_around(poses.boxes, block, minus(at, half), plus(at, half))
            while bits and WIDTH * block + first_lane(bits) < body:
                other = WIDTH * block + first_lane(bits)
                bits &= bits - 1
                pair = add_pair(shapes, poses, body, turn, at, other, Overlap(0.0, ZERO, ZERO, ZERO), True)
                if pair.energy > 0:
                    energy += pair.energy
                    shares[body] += pair.energy
                    shares[other] += pair.energy
                    for axis in range(3):
                        gradient[3 * body + axis] += pair.gradient[axis]
                        gradient[3 * other + axis] -= pair.gradient[axis]
    return energy


@kernel
def list_contacts(shapes: Shapes, poses: Poses, reach: float, contacts: Floats) -> int:
    """Write a row for each two pieces that a shift of up to `reach` along each axis could make overlap.

    A row has two bodies, a normal and a distance. The pieces are apart if the second body's position minus
    the first's reaches that far along the normal. Returns the number of rows, which may exceed those written.
    """
    table, count, around = shapes.table, 0, (reach, reach, reach)
    for body in range(len(poses.turns)):
        turn = shapes.turns[poses.turns[body]]
        for other in range(body):
            offset = turned_back(turn, minus(row(poses.positions, other), row(poses.positions, body)))
            first, end = _polytopes(shapes, poses, body, poses.turns[body], other)
            for block in range(first, end):
                bits = boxes_around(table.boxes, block, minus(offset, around), plus(offset, around))
                while bits:
                    polytope = WIDTH * block + first_lane(bits)
                    bits &= bits - 1
                    depth = depth_in(table, polytope, offset, -1e8)
                    normal, distance = nearest_plane(table, polytope, offset, depth)
                    if -depth > reach * (abs(normal[0]) + abs(normal[1]) + abs(normal[2])):
                        continue
                    if count < len(contacts):
                        contacts[count, 0], contacts[count, 1], contacts[count, 5] = body, other, distance
                        contacts[count, 2], contacts[count, 3], contacts[count, 4] = turned(turn, normal)
                    count += 1
    return count
