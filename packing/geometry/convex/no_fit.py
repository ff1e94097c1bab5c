"""No-fit polytopes: the offsets at which two convex pieces overlap, as the planes that bound them.

Two pieces overlap by the least distance from their offset to one of these planes. Every plane separates the
pieces, so leaving some out only makes the polytope larger.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.convex.pieces import Piece
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import WIDTH, Lanes, first_lane, least, less, load, minimum, splat
from packing.kernels.vectors import Vector, cross, dot, minus, row, times
from packing.stopping import Stop

MOST_PLANES = 10 * WIDTH
FAR = 1e9


class NoFit(NamedTuple):
    """The polytopes of all pairs of pieces, for each two shapes and each turn of the second.

    An offset is the second shape's position minus the first's, in the first's frame.
    """

    spans: Ints  # (shapes, shapes, turns, 2) The range of blocks in `boxes`.
    boxes: Floats  # (b, 6, 16) The low and high corners of the polytopes.
    starts: Ints  # (16 b + 1,) Each polytope's range of blocks in `planes`.
    planes: Floats  # (p, 4, 16) Outward normals, and their distances from the origin.


def no_fit_table(
    shapes: Sequence[Sequence[Piece]], clearances: Floats, turns: Floats, stop: Stop
) -> NoFit | None:
    """Return the table for shapes and their clearances, under (t, 3, 3) turns. It is None if stopped."""
    spans = np.zeros((len(shapes), len(shapes), len(turns), 2), dtype=np.int64)
    boxes: list[Floats] = []
    planes, counts = [], [0]
    for second, turn in itertools.product(range(len(shapes)), range(len(turns))):
        if stop():
            return None
        turned = [Piece(*(array @ turns[turn].T for array in piece)) for piece in shapes[second]]
        for first in range(len(shapes)):
            pairs = list(itertools.product(shapes[first], turned))
            found = np.zeros((len(pairs) + -len(pairs) % WIDTH, MOST_PLANES, 4))
            found[: len(pairs), :, 3], found[len(pairs) :, :, 3] = FAR, -FAR  # The padding holds no offset.
            blocks = [-(-_bound(a, b, out) // WIDTH) for (a, b), out in zip(pairs, found, strict=False)]
            found[: len(pairs), :, 3] += max(clearances[first], clearances[second])
            spans[first, second, turn] = len(boxes), len(boxes) + len(found) // WIDTH
            boxes += list((found[:, :6, 3] * (-1, -1, -1, 1, 1, 1)).reshape(-1, WIDTH, 6))
            planes += [
                out[: WIDTH * count].astype(np.float32) for count, out in zip(blocks, found, strict=False)
            ]
            counts += blocks + [0] * (len(found) - len(pairs))
    every = np.concatenate(planes).reshape(-1, WIDTH, 4)
    return NoFit(spans, _as_lanes(np.array(boxes)), np.cumsum(counts), _as_lanes(every))


def _as_lanes(blocks: Floats) -> Floats:
    return np.ascontiguousarray(blocks.transpose(0, 2, 1), dtype=np.float32)


@kernel
def _bound(a: Piece, b: Piece, planes: Floats) -> int:
    """Write the planes of two pieces' polytope, those of its box first, and return their number."""
    count = 0
    for side in range(6):
        sign = 1.0 if side >= 3 else -1.0
        count = _add(
            a, b, (sign * (side % 3 == 0), sign * (side % 3 == 1), sign * (side % 3 == 2)), planes, count
        )
    for face in range(max(len(a.normals), len(b.normals))):
        if face < len(a.normals):
            count = _add(a, b, row(a.normals, face), planes, count)
        if face < len(b.normals):
            count = _add(a, b, times(row(b.normals, face), -1.0), planes, count)
    for mine in a.edges:
        along = minus(row(mine, 1), row(mine, 0))
        for theirs in b.edges:
            across = minus(row(theirs, 1), row(theirs, 0))
            normal = cross(along, across)
            if dot(normal, normal) <= 1e-10 * dot(along, along) * dot(across, across):
                continue
            margin = 1e-6 * math.sqrt(dot(along, along) + dot(across, across))
            for sign in (1.0, -1.0):
                unit = times(normal, sign / math.sqrt(dot(normal, normal)))
                if _is_foremost(a, row(mine, 0), unit, margin) and _is_foremost(
                    b, row(theirs, 0), times(unit, -1.0), margin
                ):
                    count = _add(a, b, unit, planes, count)
    return count


@inline
def _is_foremost(piece: Piece, point: Vector, direction: Vector, margin: float) -> bool:
    limit = dot(point, direction) + margin
    for index in range(len(piece.vertices)):  # noqa: SIM110
        if dot(row(piece.vertices, index), direction) > limit:
            return False
    return True


@inner
def _add(a: Piece, b: Piece, normal: Vector, planes: Floats, count: int) -> int:
    """Write the plane with this normal unless it is there already, and return the new number of planes."""
    for index in range(count):
        if dot(row(planes, index), normal) > 1 - 1e-11:
            return count
    if count == len(planes):
        return count
    front, back = -math.inf, math.inf
    for index in range(len(a.vertices)):
        front = max(front, dot(row(a.vertices, index), normal))
    for index in range(len(b.vertices)):
        back = min(back, dot(row(b.vertices, index), normal))
    planes[count, 0], planes[count, 1], planes[count, 2] = normal
    planes[count, 3] = front - back
    return count + 1


@inline
def boxes_around(boxes: Floats, block: int, low: Vector, high: Vector) -> int:
    """Return a bit for each box of a (b, 6, 16) block that overlaps the box from `low` to `high`."""
    bits = less(load(boxes, block, 0), high[0]) & less(low[0], load(boxes, block, 3))
    bits &= less(load(boxes, block, 1), high[1]) & less(low[1], load(boxes, block, 4))
    return bits & less(load(boxes, block, 2), high[2]) & less(low[2], load(boxes, block, 5))


@inline
def _distances(planes: Floats, block: int, offset: Vector) -> Lanes:
    along = load(planes, block, 0) * offset[0] + load(planes, block, 1) * offset[1]
    return load(planes, block, 3) - (along + load(planes, block, 2) * offset[2])


@inline
def depth_in(table: NoFit, polytope: int, offset: Vector, floor: float) -> float:
    """Return how deep an offset lies in a polytope, or `floor` if that is more."""
    depths = splat(FAR)
    for block in range(table.starts[polytope], table.starts[polytope + 1]):
        depths = minimum(depths, _distances(table.planes, block, offset))
        if less(depths, floor):
            return floor
    return least(depths)


@inline
def nearest_plane(table: NoFit, polytope: int, offset: Vector, depth: float) -> tuple[Vector, float]:
    """Return the normal and the distance from the origin of the plane that gave this depth."""
    planes, block = table.planes, table.starts[polytope]
    bits = less(_distances(planes, block, offset), depth + 1e-5)
    while not bits and block + 1 < table.starts[polytope + 1]:
        block += 1
        bits = less(_distances(planes, block, offset), depth + 1e-5)
    lane = first_lane(bits | 1 << WIDTH - 1)
    normal = 1.0 * planes[block, 0, lane], 1.0 * planes[block, 1, lane], 1.0 * planes[block, 2, lane]
    return normal, 1.0 * planes[block, 3, lane]
