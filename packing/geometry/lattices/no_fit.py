"""No-fit fields: the distance between a shape and a rotated copy of it, as a function of the copy's shift.

The no-fit polyhedron is the region where that distance is under the clearance. The field is the minimum of
one body's distance field over the other's points, so it is built by overlaying that field once per point.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.fields.shape import Shape
from packing.geometry.overlap.lookup import interpolate
from packing.geometry.overlap.world import Shapes
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import RUN, WIDTH, add_bytes, lane_numbers, lower_run, maximum, minimum
from packing.kernels.vectors import Vector, plus, row, times

NODES = 40  # The field has this many nodes across a shape.
PHASES = 3  # A point is rounded to one of this many places within a cell, along each axis.
REACH = 2.5  # From this many cells beyond the clearance on, all distances count alike.

LEVELS = 250  # The number of distance levels that are stored in a byte.
# A slide may dip this many cells under the clearance, as it does along a face that it just clears.
GRAZE = 0.15
LEAST_STEP = 0.6  # The shortest step of a slide, in cells.
MISS = -1e30


class NoFit(NamedTuple):
    """A no-fit field, in the frame of the first shape."""

    values: Ints  # (x, y, z) uint8
    low: Vector  # The position of the first node.
    per_length: Vector  # Cells per unit of length, along each axis.
    quantum: float  # The length that a difference of 1 in `values` represents.
    depth: float  # How far under the clearance a value of 0 is.
    cell: float  # The typical size of a cell.


def no_fit(shapes: Shapes, index: int, shape: Shape, turn: Floats, gap: float) -> NoFit:
    """Return the no-fit field, zero at a distance of `gap`, of a shape and its copy turned by `turn`."""
    sides = np.maximum(np.ptp(shape.hull, axis=0), np.ptp(shape.hull @ turn.T, axis=0))
    depth, reach = np.array([1.0, REACH]) * sides.max() / NODES
    nodes = np.array([NODES, NODES, RUN])
    cells = (sides + 2 * (gap + reach)) / (nodes - 2)
    leaves = shape.tree.blocks[-shape.tree.leaves :].transpose(0, 2, 1).reshape(-1, 4)
    points = leaves[leaves[:, 3] == 1, :3].astype(float)
    # Test the copy's points in the shape's field, and the shape's points in the copy's. The second case is
    # mirrored so that both take the same form.
    ways = []
    for to_shape, moving in ((np.eye(3), points @ turn.T), (-turn.T, -points)):
        first = np.floor(((shape.hull @ to_shape).min(axis=0) - gap - reach) / cells).astype(int)
        whole, phases = np.divmod(np.rint(moving / cells * PHASES).astype(int), PHASES)
        ways.append((to_shape, first, first - whole, phases))
    corners = np.concatenate([way[2] for way in ways])
    low = corners.min(axis=0)
    size = corners.max(axis=0) - low + nodes
    strides, total = np.array([size[1] * size[2], size[2], 1]), int(size.prod())
    values, quantum = np.full(total + int(nodes.prod()), LEVELS, dtype=np.uint8), (depth + reach) / LEVELS
    per_length, origin = 1 / shape.field.cell, shape.field.origin
    for to_shape, first, corner, phases in ways:
        keys = phases @ PHASES ** np.arange(3)
        for key in np.unique(keys):
            start = (first + phases[keys == key][0] / PHASES) * cells
            to = np.vstack([(to_shape * cells).T, to_shape @ start - origin]) * per_length
            values[total:] = 0
            targets = np.unique((corner[keys == key] - low) @ strides)
            _overlay(shapes, index, to, gap - depth, quantum, NODES, targets, strides, values)
    node, scale = (tuple(each.tolist()) for each in (low * cells, 1 / cells))
    return NoFit(values[:total].reshape(size), node, scale, quantum, depth, math.cbrt(cells.prod()))


@kernel
def _overlay(
    shapes: Shapes,
    index: int,
    to: Floats,
    least: float,
    quantum: float,
    rows: int,
    targets: Ints,
    strides: Ints,
    values: Ints,
) -> None:
    """Sample the shape's field into the end of `values`, and take the minimum with it at each target."""
    shape, source, up = shapes.records[index], len(values) - rows * rows * RUN, row(to, 2)
    for line in range(rows * rows):
        foot = plus(row(to, 3), plus(times(row(to, 0), line // rows), times(row(to, 1), line % rows)))
        for k in range(0, RUN, WIDTH):
            steps = lane_numbers() + k
            x, y, z = steps * up[0] + foot[0], steps * up[1] + foot[1], steps * up[2] + foot[2]
            beyond = maximum(maximum(x - shape.last[0], y - shape.last[1]), z - shape.last[2])
            beyond = maximum(maximum(beyond, 0.0 - minimum(x, minimum(y, z))), 0.0) * (1 / shape.per_length)
            distance = interpolate(shapes.distances, shape, (x, y, z))[0] * shape.quantum + beyond
            level = minimum(maximum((distance - least) * (1 / quantum) + 0.5, 0.0), LEVELS)
            add_bytes(values, source + line * RUN + k, level)
    for target in targets:
        for i in range(rows):
            for j in range(rows):
                lower_run(values, target + i * strides[0] + j * strides[1], source + (i * rows + j) * RUN, 0)


@inline
def _spare(field: NoFit, x: float, y: float, z: float) -> float:
    """Return the distance beyond the clearance, at a point in grid coordinates."""
    i, j, k, values = np.uint64(x), np.uint64(y), np.uint64(z), field.values
    x, y, z, one = x - i, y - j, z - k, np.uint64(1)
    near = values[i, j, k] * (1 - z) + values[i, j, k + one] * z
    near_side = values[i, j + one, k] * (1 - z) + values[i, j + one, k + one] * z
    far = values[i + one, j, k] * (1 - z) + values[i + one, j, k + one] * z
    far_side = values[i + one, j + one, k] * (1 - z) + values[i + one, j + one, k + one] * z
    near, far = near + y * (near_side - near), far + y * (far_side - far)
    return float((near + x * (far - near)) * field.quantum - field.depth)


@inner
def slide_in(field: NoFit, foot: Vector, along: Vector, high: float, low: float) -> float:
    """Return the s that blocks a copy at `foot + s * along` as s falls from `high` to `low`, or MISS."""
    start = (foot[0] - field.low[0], foot[1] - field.low[1], foot[2] - field.low[2])
    for axis in range(3):
        rate = along[axis] if abs(along[axis]) > 1e-9 else 1e-9
        enter, leave = (
            -start[axis] / rate,
            ((field.values.shape[axis] - 1.001) / field.per_length[axis] - start[axis]) / rate,
        )
        high, low = min(high, max(enter, leave)), max(low, min(enter, leave))
    at, before, spare_before = high, high, 0.0
    while at >= low:
        x, y, z = plus(start, times(along, at))
        spare = _spare(
            field, abs(x) * field.per_length[0], abs(y) * field.per_length[1], abs(z) * field.per_length[2]
        )
        if spare < -GRAZE * field.cell:
            return at + (before - at) * min(1.0, -spare / max(spare_before - spare, 1e-12))
        if at == low:
            break
        if spare >= 0 or before - at > 2 * field.cell:
            before, spare_before = at, max(spare, 0.0)
        at = max(low, at - max(spare, LEAST_STEP * field.cell))
    return MISS
