"""Decoding of the vector that PSS searches into the steps of a lattice.

A lattice repeats a cell, which is one copy, or a copy and its turned mate. The axes of its frame are the
container's, in some order. Rows lie along the first axis, and layers in the plane of the first two. Each step
is found by sliding the next cell, row or layer in from far away until it is blocked, so no copies interlock.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.traversal import int64
from packing.geometry.lattices.no_fit import GRAZE, MISS, NoFit, slide_in
from packing.geometry.overlap.bounds import hull_bounds
from packing.geometry.overlap.relax import turn_by
from packing.geometry.overlap.world import Record, Shapes
from packing.kernels.compiled import inline, inner
from packing.kernels.vectors import Vector, column, dot, minus, plus, row, times

# The offsets of the parameters in a lattice vector. All values are between -1 and 1.
TURN = 0  # Three values: a rotation vector, in radians.
STRETCH = 3  # Two values: how much the steps within and between rows exceed the shortest.
SHEAR = 5  # Three values: a row's shift along the first axis, and a layer's along the first two.
MATE = 8  # Two values: the mate's shift across the direction in which it slides in.
ORIGIN = 10  # Three values: the lattice's offset from the low walls.
FLOOR = 13  # Two values: the shares of the block's width and depth that are used.
LENGTH = 15

MOST_STRETCH = 0.6
DEEPEST = 40  # At most this many copies may nest into each other along one step.


class Cell(NamedTuple):
    """The one or two copies that a lattice repeats."""

    shape: int  # The index in the job's table of shapes.
    bodies: int  # This is 1, or 2 with a mate.
    turn: Floats  # (3, 3) The mate's rotation, in the shape's frame.
    own: NoFit  # The no-fit field of two copies in the same orientation.
    cross: NoFit  # The no-fit field of a copy and its mate.
    gap: float


class Lattice(NamedTuple):
    """A decoded lattice. Everything except the poses is in the lattice's frame."""

    poses: Floats  # (2, 3, 4) The rotations of the copy and its mate, in the container.
    steps: Floats  # (3, 3) A lower triangular matrix with one step in each row.
    offsets: Floats  # (2, 3) The positions of the two bodies in the cell.
    bounds: Floats  # (2, 2, 3) The bounds of each body, relative to its position.
    axes: Floats  # (2, 3, 3) The lattice's axes in each body's own frame.

    @classmethod
    def new(cls) -> "Lattice":
        return cls(
            np.zeros((2, 3, 4)), np.zeros((3, 3)), np.zeros((2, 3)), np.zeros((2, 2, 3)), np.zeros((2, 3, 3))
        )


@inner
def notched(value: float) -> float:
    """Map [-1, 1] to [-1/2, 1/2], with a plateau at 0 and at each end, where symmetric parts fit best."""
    return math.copysign(min(max((abs(value) - 0.15) / 1.4, 0.0), 0.5), value)


@inner
def decode(
    shapes: Shapes, shape: Record, cell: Cell, base: Floats, form: Ints, given: Floats, lattice: Lattice
) -> None:
    """Write the lattice that the vector `given` encodes.

    `form` holds the container's axis for each of the lattice's, and then the axis that the mate slides along.
    """
    poses, steps, offsets, bounds = lattice.poses, lattice.steps, lattice.offsets, lattice.bounds
    turn_by(base, (given[TURN], given[TURN + 1], given[TURN + 2]), poses[0])
    for i in range(3):
        for j in range(3):
            poses[1, i, j], steps[i, j] = dot(row(poses[0], i), column(cell.turn, j)), 0.0
    for body in range(cell.bodies):
        low, high = hull_bounds(shapes, shape, poses[body])
        for axis in range(3):
            bounds[body, 0, axis], bounds[body, 1, axis] = low[form[axis]], high[form[axis]]
            offsets[body, axis] = 0.0
            for k in range(3):
                lattice.axes[body, axis, k] = poses[body, form[axis], k]
    for axis in range(3):
        if cell.bodies == 2 and form[3] == axis:
            _place_mate(cell, lattice, axis, given)
        for earlier in range(axis):
            steps[axis, earlier] = notched(given[SHEAR + axis + earlier - 1]) * steps[earlier, earlier]
        shortest = _shortest_step(cell, lattice, axis, form[3] <= axis)
        steps[axis, axis] = shortest * (1 + MOST_STRETCH * max(given[STRETCH + axis], 0.0) * (axis < 2))


@inline
def _place_mate(cell: Cell, lattice: Lattice, axis: int, given: Floats) -> None:
    """Slide the mate in along an axis. Its shift across that axis is measured between the boxes' centres."""
    bounds, offset = lattice.bounds, lattice.offsets[1]
    for side in range(3):
        offset[side] = (bounds[0, 0, side] + bounds[0, 1, side] - bounds[1, 0, side] - bounds[1, 1, side]) / 2
        if side != axis:
            span = (
                lattice.steps[side, side] if side < axis else 1.5 * (bounds[0, 1, side] - bounds[0, 0, side])
            )
            offset[side] += notched(given[MATE + side - (side > axis)]) * span
    least = bounds[0, 0, axis] - bounds[1, 0, axis]
    offset[axis] = max(
        least, _blocked_at(cell, lattice, axis, int64(0), int64(1), row(lattice.offsets, 1), least)
    )


@inline
def _shortest_step(cell: Cell, lattice: Lattice, axis: int, mated: bool) -> float:
    """Return the shortest step along an axis at which all later cells are clear.

    Until the two bodies are `mated`, each is tested only against its own copies.
    """
    bounds, offsets, bodies = lattice.bounds, lattice.offsets, cell.bodies
    low = min(bounds[0, 0, axis], offsets[bodies - 1, axis] + bounds[bodies - 1, 0, axis])
    extent = max(bounds[0, 1, axis], offsets[bodies - 1, axis] + bounds[bodies - 1, 1, axis]) - low + cell.gap
    step, count = extent / DEEPEST, 1
    while count * step < extent:
        for mine in range(bodies - 1, -1, -1):
            for theirs in range(0 if mated else mine, bodies if mated else mine + 1):
                shift = plus(
                    minus(row(offsets, theirs), row(offsets, mine)), times(row(lattice.steps, axis), count)
                )
                stop = _blocked_at(cell, lattice, axis, mine, theirs, shift, shift[axis] + count * step)
                step = max(step, (stop - shift[axis]) / count)
        count += 1
    return float(step)


@inner
def _blocked_at(
    cell: Cell, lattice: Lattice, axis: int, mine: int, theirs: int, shift: Vector, least: float
) -> float:
    """Return where one body's row or layer is blocked by another body as it slides in along the axis.

    It keeps `shift` across the axis. The result is MISS if it reaches `least` without being blocked.
    """
    steps, axes, gap = lattice.steps, lattice.axes[mine * theirs], cell.gap - GRAZE * cell.own.cell
    low = minus(minus(row(lattice.bounds[mine], 0), row(lattice.bounds[theirs], 1)), (gap, gap, gap))
    high = plus(minus(row(lattice.bounds[mine], 1), row(lattice.bounds[theirs], 0)), (gap, gap, gap))
    top, sign, stop = high[axis] - gap + cell.gap, -1.0 if mine > theirs else 1.0, MISS
    if top <= least or (axis < 2 and not low[2] < shift[2] < high[2]):
        return MISS
    if axis == 0 and not low[1] < shift[1] < high[1]:
        return MISS
    first_row, last_row = _between(low[1] - shift[1], high[1] - shift[1], steps[1, 1], axis > 1)
    for rows in range(first_row, last_row + 1):
        x, y = shift[0] + rows * steps[1, 0], shift[1] + rows * steps[1, 1]
        first, last = _between(low[0] - x, high[0] - x, steps[0, 0], axis > 0)
        for cells in range(first, last + 1):
            foot = plus(
                times(row(axes, 0), (x + cells * steps[0, 0]) * (axis != 0)),
                plus(times(row(axes, 1), y * (axis != 1)), times(row(axes, 2), shift[2] * (axis != 2))),
            )
            field = cell.own if mine == theirs else cell.cross
            stop = max(
                stop, slide_in(field, times(foot, sign), times(row(axes, axis), sign), top, max(stop, least))
            )
    return stop


@inner
def _between(low: float, high: float, step: float, repeats: bool) -> tuple[int, int]:
    """Return the first and the last multiple of the step within the interval."""
    return (math.ceil(low / step), math.floor(high / step)) if repeats else (0, 0)
