"""The greedy pass that loads one container with blocks.

A unit is a box that holds one or several copies, and a block is a grid of like units. Each step takes the
empty space nearest to a corner of the floor, and puts the block with the best score into it. The scores are
multiplied by weights, which is how an optimiser steers the pass.
"""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.blocks.spaces import OUTER, STAGE, Spaces, cut, drop
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector

NEARLY_TOUCHING = 0.04  # A gap of up to this share of a block's length counts as contact in its score.


class Catalogue(NamedTuple):
    """The units from which blocks are built."""

    sizes: Floats  # (u, 3)
    clearances: Floats  # (u,)
    merits: Floats  # (u,) The score of one unit, before its fit and its weight are applied.
    starts: Ints  # (u + 1,) Each unit's range in `parts` and `copies`.
    parts: Ints  # The indices of the parts that the units hold.
    copies: Ints  # The number of copies of each of those.
    fillable: Floats  # (3, n) For each axis, how much of a gap of so many steps the units can fill.
    step: float


class Rules(NamedTuple):
    """What one pass aims for."""

    values: Floats  # (p,) The gain for loading a copy of each part.
    stages: Ints  # (p,) The parts of one stage are loaded before any of the next.
    corners: Floats  # (2, 2) The lowest and highest x and y. Loading starts from these corners.
    lid: float  # No block reaches above this height.


class Load(NamedTuple):
    """A container that is partly loaded."""

    spaces: Spaces
    left: Ints  # (p,) The copies of each part that are not loaded yet.
    blocks: Floats  # (n, 7) Each block's unit, its numbers of units along the axes, and its low corner.
    used: Ints  # (1,) The number of blocks.
    live: Ints  # (u,) Scratch space for the units that can still be made.
    obstacle: Floats  # (12,) Scratch space for the latest block.


@kernel
def rate(catalogue: Catalogue, rules: Rules, start: Load, trial: Load, weights: Floats, lost: Floats) -> None:
    """Complete a copy of `start` with each row of weights, and write the value that each leaves unloaded."""
    for row in range(len(weights)):
        trial.used[0], trial.spaces.used[0] = 0, start.spaces.used[0]
        for index in range(start.spaces.used[0]):
            for column in range(STAGE + 1):
                trial.spaces.rows[index, column] = start.spaces.rows[index, column]
        for part in range(len(start.left)):
            trial.left[part] = start.left[part]
        advance(catalogue, rules, trial, weights[row], len(trial.blocks))
        lost[row] = 0.0
        for part in range(len(start.left)):
            lost[row] += trial.left[part] * rules.values[part]


@kernel
def advance(catalogue: Catalogue, rules: Rules, load: Load, weights: Floats, steps: int) -> None:
    """Load up to `steps` more blocks."""
    spaces, last, end = load.spaces, 0, load.used[0] + steps
    for stage in rules.stages:
        last = max(last, stage)
    for stage in range(last + 1):
        live = 0
        for unit in range(len(catalogue.sizes)):
            if rules.stages[catalogue.parts[catalogue.starts[unit]]] == stage:
                load.live[live] = unit
                live += 1
        live = _keep_available(catalogue, load, live)
        while live and load.used[0] < end:
            index = _next_space(spaces, rules, stage)
            if index < 0:
                break
            if _load_best(catalogue, rules, load, weights, index, live):
                live = _keep_available(catalogue, load, live)
            elif stage == last and spaces.rows[index, 5] <= rules.lid:
                drop(spaces, index)
            else:
                spaces.rows[index, STAGE] = stage + 1


@inner
def _keep_available(catalogue: Catalogue, load: Load, live: int) -> int:
    """Remove the units whose parts have run out from the live list, and return its new length."""
    kept = 0
    for k in range(live):
        unit = load.live[k]
        for entry in range(catalogue.starts[unit], catalogue.starts[unit + 1]):
            if load.left[catalogue.parts[entry]] < catalogue.copies[entry]:
                break
        else:
            load.live[kept] = unit
            kept += 1
    return kept


@inner
def _next_space(spaces: Spaces, rules: Rules, stage: int) -> int:
    """Return the usable space nearest to a corner of the floor, the largest of equals, or -1."""
    rows, corners = spaces.rows, rules.corners
    best, nearest, largest = -1, np.inf, 0.0
    for index in range(spaces.used[0]):
        if rows[index, STAGE] > stage or rows[index, 2] + spaces.least[2] > rules.lid:
            continue
        distance = rows[index, 2]
        for axis in range(2):
            distance += min(rows[index, axis] - corners[0, axis], corners[1, axis] - rows[index, axis + 3])
        if distance <= nearest + spaces.tolerance:
            floor = (rows[index, 3] - rows[index, 0]) * (rows[index, 4] - rows[index, 1])
            volume = floor * (min(rows[index, 5], rules.lid) - rows[index, 2])
            if distance < nearest - spaces.tolerance or volume > largest:
                best, nearest, largest = index, distance, volume
    return best


@inline
def _range(space: Floats, axis: int, clearance: float, lid: float) -> tuple[float, float]:
    """Return the interval of an axis that a block with this clearance may take in a space."""
    high = min(space[axis + 3], space[OUTER + axis + 3] - clearance)
    return max(space[axis], space[OUTER + axis] + clearance), min(high, lid) if axis == 2 else high


@inline
def _room(space: Floats, clearance: float, lid: float, tolerance: float) -> Vector:
    x, y, z = (
        _range(space, 0, clearance, lid),
        _range(space, 1, clearance, lid),
        _range(space, 2, clearance, lid),
    )
    return x[1] - x[0] + tolerance, y[1] - y[0] + tolerance, z[1] - z[0] + tolerance


@inner
def _load_best(
    catalogue: Catalogue, rules: Rules, load: Load, weights: Floats, index: int, live: int
) -> bool:
    """Put the best block into a space, and return whether any fits."""
    space, sizes = load.spaces.rows[index], catalogue.sizes
    best, best_score, best_grid = -1, 0.0, (0.0, 0.0, 0.0)
    clearance, room = -1.0, (0.0, 0.0, 0.0)
    for k in range(live):
        unit = load.live[k]
        if catalogue.clearances[unit] != clearance:
            clearance = catalogue.clearances[unit]
            room = _room(space, clearance, rules.lid, load.spaces.tolerance)
        if (sizes[unit, 0] > room[0]) | (sizes[unit, 1] > room[1]) | (sizes[unit, 2] > room[2]):
            continue
        most = (
            np.floor((room[0] + clearance) / (sizes[unit, 0] + clearance)),
            np.floor((room[1] + clearance) / (sizes[unit, 1] + clearance)),
            np.floor((room[2] + clearance) / (sizes[unit, 2] + clearance)),
        )
        available = most[0] * most[1] * most[2]
        for entry in range(catalogue.starts[unit], catalogue.starts[unit + 1]):
            available = min(available, np.floor(load.left[catalogue.parts[entry]] / catalogue.copies[entry]))
        merit = catalogue.merits[unit] * weights[unit % len(weights)]
        for shape in range(1 if available == 1 else 7):
            grid = _grid(most, available, shape)
            score = merit * grid[0] * grid[1] * grid[2] * weights[(7 * unit + shape + 1) % len(weights)]
            if score > best_score:
                score *= _fit(catalogue, unit, grid, room)
                if score > best_score:
                    best, best_score, best_grid = unit, score, grid
    if best >= 0:
        _place(catalogue, rules, load, space, best, best_grid)
    return best >= 0


@inline
def _grid(most: Vector, available: float, shape: int) -> Vector:
    """Return the numbers of units along the axes in one of seven shapes of block. Some shapes are empty."""
    x, y, z = most
    if available == 1:
        return 1.0, 1.0, 1.0
    if available >= x * y * z:  # The block fills the space, or leaves out all but one layer, or just one.
        if shape < 4:
            return x - (shape == 1), y - (shape == 2), z - (shape == 3)
        return 1.0 if shape == 4 else x, 1.0 if shape == 5 else y, 1.0 if shape == 6 else z
    if shape == 6:
        return 1.0, 1.0, 1.0
    first = shape // 2  # Otherwise the block grows along the axes in one of their six orders.
    second = (first + 1 + shape % 2) % 3
    a = min(most[first], available)
    b = min(most[second], np.floor(available / a))
    c = min(most[3 - first - second], np.floor(available / (a * b)))
    return (
        a if first == 0 else b if second == 0 else c,
        a if first == 1 else b if second == 1 else c,
        a if first == 2 else b if second == 2 else c,
    )


@inline
def _fit(catalogue: Catalogue, unit: int, grid: Vector, room: Vector) -> float:
    """Return a factor up to 1 for a block that leaves gaps which can be filled, and touches many sides."""
    clearance, filled, touching, surface = catalogue.clearances[unit], 1.0, 0.0, 0.0
    for axis in range(3):
        length = grid[axis] * (catalogue.sizes[unit, axis] + clearance)
        gap = max(room[axis] + clearance - length, 0.0)
        if gap < catalogue.step * (catalogue.fillable.shape[1] - 1):
            filled *= (length + min(catalogue.fillable[axis, int(gap / catalogue.step)], gap)) / (
                length + gap
            )
        surface += 2 / length
        touching += (2 if gap <= NEARLY_TOUCHING * length else 1) / length
    return (filled * touching / surface) ** 2


@inner
def _place(catalogue: Catalogue, rules: Rules, load: Load, space: Floats, unit: int, grid: Vector) -> None:
    """Put a block on the floor of a space, in the corner that is nearest to a corner of the container."""
    clearance, block, obstacle = catalogue.clearances[unit], load.blocks[load.used[0]], load.obstacle
    block[0] = unit
    for axis in range(3):
        low, high = _range(space, axis, clearance, rules.lid)
        length = grid[axis] * (catalogue.sizes[unit, axis] + clearance) - clearance
        if axis < 2 and rules.corners[1, axis] - space[axis + 3] < space[axis] - rules.corners[0, axis]:
            low = max(low, high - length)
        block[1 + axis], block[4 + axis] = grid[axis], low
        obstacle[axis], obstacle[axis + 3] = low - clearance, low + length + clearance
        obstacle[OUTER + axis], obstacle[OUTER + axis + 3] = low, low + length
    for entry in range(catalogue.starts[unit], catalogue.starts[unit + 1]):
        load.left[catalogue.parts[entry]] -= catalogue.copies[entry] * int(grid[0] * grid[1] * grid[2])
    load.used[0] += 1
    cut(load.spaces, obstacle)
