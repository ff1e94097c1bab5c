"""The objective that PSS minimises for a lattice: how many copies fit in a block, and how low."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lattices.decode import FLOOR, ORIGIN, Cell, Lattice, decode
from packing.geometry.overlap.lookup import interpolate, mapped
from packing.geometry.overlap.world import Shapes
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import least
from packing.kernels.vectors import Vector, column, minus, plus, row, times, vector

BINS = 256  # The number of bins in the histogram of heights.
EMPTY = 100.0  # The cost of a lattice of which no copy fits, before any credit.
MOST_TRIED = 100_000  # Counting stops after this many copies have been tried.


class Block(NamedTuple):
    """The space that a lattice may fill, with the wall clearance already subtracted."""

    low: Vector
    size: Vector
    # If this is finite, the floor's size is searched too, and the cost is the volume used, up to this limit.
    volume: float
    wanted: int  # The number of copies wanted.
    slack: float  # Copies may stick out by this share of each side, since the exact steps may be shorter.
    credit: float  # The credit for a copy that almost fits, which leads the search towards one more row.
    softness: float  # The weight of those credits in the cost, relative to the copies that do fit.
    walls: int  # The index of the walls' field, or -1 if the walls are flat.
    wall_gap: float
    outline: Floats  # (b, 4, 16) A few of the shape's outermost points, to test against that field.


class Tally(NamedTuple):
    # (3, BINS) A histogram by the height of a copy's top: the copies, their credits and the highest top.
    bins: Floats
    # (3,) How far the copies that fit reach in x and y, and how far the wanted ones reach in z.
    corner: Floats
    size: Floats  # (3,) The size of the block that was used.

    @classmethod
    def new(cls) -> "Tally":
        return cls(np.zeros((3, BINS)), np.zeros(3), np.zeros(3))


@kernel
def rate(
    shapes: Shapes,
    cell: Cell,
    block: Block,
    bases: Floats,
    forms: Ints,
    vectors: Floats,
    costs: Floats,
    lattice: Lattice,
    tally: Tally,
) -> None:
    """Write the (r, p) costs of (r, p, n) lattice vectors, leaving the last in `lattice` and `tally`."""
    shape = shapes.records[cell.shape]
    for run in range(vectors.shape[0]):
        for member in range(vectors.shape[1]):
            given = vectors[run, member]
            decode(shapes, shape, cell, bases[run], forms[run], given, lattice)
            _anchor(cell, block, forms[run], given, lattice, tally)
            for body in range(cell.bodies):
                _count(shapes, block, forms[run], lattice, body, tally)
            costs[run, member] = _cost(block, tally)


@inline
def _anchor(cell: Cell, block: Block, form: Ints, given: Floats, lattice: Lattice, tally: Tally) -> None:
    """Size the block, and shift the lattice so that its cell is at the given offset from the low walls."""
    offsets, bounds, size, last = lattice.offsets, lattice.bounds, tally.size, cell.bodies - 1
    for axis in range(2):
        size[axis] = block.size[axis] * (1 if block.volume == math.inf else 0.3 ** (1 - given[FLOOR + axis]))
    size[2] = min(block.size[2], block.volume / size[0] / size[1])
    for axis in range(3):
        low = min(bounds[0, 0, axis], offsets[last, axis] + bounds[last, 0, axis])
        shift = max(given[ORIGIN + form[axis]], 0.0) * lattice.steps[axis, axis] - low
        for body in range(cell.bodies):
            offsets[body, axis] += shift
        tally.corner[axis] = 0.0
        for index in range(BINS):
            tally.bins[axis, index] = 0.0


@inner
def _credit(at: float, low: float, high: float, step: float, nearly: float) -> float:
    """Return 1 between the limits, and a partial credit that falls to 0 one step beyond them."""
    beyond = max(low - at, at - high)
    return 1.0 if beyond <= 0 else nearly * max(0.0, 1 - beyond / step) ** 2


@inline
def _count(shapes: Shapes, block: Block, form: Ints, lattice: Lattice, body: int, tally: Tally) -> None:
    steps, bins, tried = lattice.steps, tally.bins, 0
    size, reach = (
        (tally.size[form[0]], tally.size[form[1]], tally.size[form[2]]),
        row(lattice.bounds[body], 1),
    )
    play = times(size, block.slack / 2 + 1e-6)
    low = minus(times(row(lattice.bounds[body], 0), -1.0), times(size, max(block.slack, 0.0) / 2 + 1e-6))
    high = plus(minus(size, reach), play)
    x_axis = 0 if form[0] == 0 else 1 if form[1] == 0 else 2
    up = 0 if form[0] == 2 else 1 if form[1] == 2 else 2
    y_axis, start = 3 - x_axis - up, row(lattice.offsets, body)
    ceiling = _ceiling(block, bins) if block.walls >= 0 else BINS
    for k in range(
        math.floor((low[2] - start[2]) / steps[2, 2]), math.ceil((high[2] - start[2]) / steps[2, 2]) + 1
    ):
        layer = plus(start, times(row(steps, 2), k))
        of_layer = _credit(layer[2], low[2], high[2], steps[2, 2], block.credit)
        first = math.floor((low[1] - layer[1]) / steps[1, 1])
        for j in range(
            first, math.ceil((high[1] - layer[1]) / steps[1, 1]) + 1 if of_layer > 1e-3 else first
        ):
            line = plus(layer, times(row(steps, 1), j))
            of_row = of_layer * _credit(line[1], low[1], high[1], steps[1, 1], block.credit)
            if of_row < 1e-3 or tried > MOST_TRIED:
                continue
            for i in range(
                math.floor((low[0] - line[0]) / steps[0, 0]), math.ceil((high[0] - line[0]) / steps[0, 0]) + 1
            ):
                at, tried = (line[0] + i * steps[0, 0], line[1], line[2]), tried + 1
                credit = of_row * _credit(at[0], low[0], high[0], steps[0, 0], block.credit)
                corner = plus(at, reach)
                index = min(max(int(corner[up] / size[up] * BINS), 0), BINS - 1)
                if index > ceiling:
                    continue
                if block.walls >= 0 and credit > 1e-3:
                    place = plus(block.low, (at[x_axis], at[y_axis], at[up]))
                    spare = _within_walls(shapes, block, lattice.poses[body], place)
                    credit *= _credit(spare, 0.0, math.inf, min(steps[0, 0], steps[1, 1]), block.credit)
                bins[1, index] += credit
                if credit == 1:
                    bins[0, index], bins[2, index] = bins[0, index] + 1, max(bins[2, index], corner[up])
                    tally.corner[0] = max(tally.corner[0], corner[x_axis])
                    tally.corner[1] = max(tally.corner[1], corner[y_axis])
            ceiling = _ceiling(block, bins) if block.walls >= 0 else ceiling


@inner
def _ceiling(block: Block, bins: Floats) -> int:
    """Return the height bin at which enough copies fit. Higher ones need not be tested against the walls."""
    copies, index = bins[0, 0], 0
    while copies < block.wanted and index < BINS - 1:
        index += 1
        copies += bins[0, index]
    return index


@inner
def _within_walls(shapes: Shapes, block: Block, pose: Floats, place: Vector) -> float:
    """Return the outline's spare distance from curved walls. A negative result is only approximate."""
    walls, spare = shapes.records[block.walls], math.inf
    needed = block.wall_gap - 0.1 / walls.per_length
    to = (
        times(column(pose, 0), walls.per_length),
        times(column(pose, 1), walls.per_length),
        times(column(pose, 2), walls.per_length),
        times(minus(place, vector(walls.origin)), walls.per_length),
    )
    for index in range(len(block.outline)):
        spare = min(spare, least(interpolate(shapes.distances, walls, mapped(block.outline, index, to))[0]))
        if spare * walls.quantum < needed:
            break
    return float(spare * walls.quantum - needed)


@inline
def _cost(block: Block, tally: Tally) -> float:
    """Return the logarithm of the space used per copy, less a bonus for copies that almost fit."""
    bins, copies, credits, top = tally.bins, 0.0, 0.0, tally.size[2]
    for index in range(BINS):
        copies, credits = copies + bins[0, index], credits + bins[1, index]
        if copies >= block.wanted:
            top = bins[2, index]
            break
    tally.corner[2] = top
    if copies == 0:
        return EMPTY - math.log(1 + credits)
    floor = 1.0 if block.volume == math.inf else tally.corner[0] * tally.corner[1]
    copies = min(copies, block.wanted)
    return math.log(floor * top / copies) - block.softness * math.log(credits / copies)
