"""The empty room in a container, as a list of maximal boxes that may overlap each other.

A space is a row of two boxes, each given as its low and its high corner. The inner box keeps the clearances
of the space's neighbours. The outer box, from column `OUTER`, reaches to the neighbours themselves. A block
must lie in the inner box and keep its own clearance from the outer one, so two parts keep the larger of their
clearances. An obstacle is a pair of boxes too: the first is grown by its clearance, and the second is bare.
"""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.kernels.compiled import inline, inner, kernel

OUTER = 6
STAGE = 12  # This column holds the first stage of loading that may still use the space, or GONE.
GONE = -1.0


class Spaces(NamedTuple):
    """The empty spaces of one container. Those that exceed the capacity of `rows` are given up."""

    rows: Floats  # (capacity, 13)
    used: Ints  # (1,) The number of rows in use.
    near: Ints  # (capacity,) Scratch space for the rows that touch an obstacle.
    least: Floats  # (3,) Smaller spaces are given up, since they can hold nothing.
    tolerance: float  # Lengths that differ by less count as equal.
    supported: bool  # Whether the whole floor of every space must rest on something.

    @classmethod
    def of(cls, rows: Floats, capacity: int, least: Floats, tolerance: float, supported: bool) -> "Spaces":
        """Return a list that starts with the given (n, 13) rows, and has room for `capacity` more."""
        every = np.empty((len(rows) + capacity, STAGE + 1))
        every[: len(rows)] = rows
        return cls(every, np.array([len(rows)]), np.empty(len(every), np.int64), least, tolerance, supported)


@kernel
def cut_all(spaces: Spaces, obstacles: Floats) -> None:
    """Take the (n, 12) obstacles out of the spaces."""
    for index in range(len(obstacles)):
        cut(spaces, obstacles[index])


@inner
def cut(spaces: Spaces, obstacle: Floats) -> None:
    """Replace each space that the obstacle enters by the largest pieces that remain of it."""
    rows, old = spaces.rows, spaces.used[0]
    end, near = old, 0
    for index in range(old):
        if _depth(rows, index, obstacle, 0) < -spaces.tolerance and (
            _depth(rows, index, obstacle, OUTER) < -spaces.tolerance
        ):
            continue
        if _is_clear(rows, index, obstacle, spaces.tolerance):
            spaces.near[near] = index
            near += 1
            continue
        for side in range(6):
            end = _add_piece(spaces, index, obstacle, side, end)
        rows[index, STAGE] = GONE
    for piece in range(old, end):
        if _is_redundant(spaces, piece, near, old, end):
            rows[piece, STAGE] = GONE
    if spaces.supported:
        end = _join_floors(spaces, obstacle[5], near, old, end)
    spaces.used[0] = end
    for index in range(end - 1, -1, -1):
        if rows[index, STAGE] == GONE:
            drop(spaces, index)


@inline
def drop(spaces: Spaces, index: int) -> None:
    """Remove a space. The last one takes its place."""
    spaces.used[0] -= 1
    _copy_row(spaces.rows, spaces.used[0], index)


@inline
def _copy_row(rows: Floats, source: int, target: int) -> None:
    for column in range(STAGE + 1):
        rows[target, column] = rows[source, column]


@inline
def _depth(rows: Floats, index: int, obstacle: Floats, box: int) -> float:
    """Return how deep one box of the obstacle lies in the same box of a space. It is negative if apart."""
    depth = np.inf
    for low in range(box, box + 3):
        depth = min(depth, min(rows[index, low + 3] - obstacle[low], obstacle[low + 3] - rows[index, low]))
    return depth


@inline
def _is_clear(rows: Floats, index: int, obstacle: Floats, tolerance: float) -> bool:
    """Return whether both boxes of a space lie to one side of the obstacle."""
    for low in range(3):
        high = low + 3
        before = max(rows[index, high] - obstacle[low], rows[index, OUTER + high] - obstacle[OUTER + low])
        after = max(obstacle[high] - rows[index, low], obstacle[OUTER + high] - rows[index, OUTER + low])
        if min(before, after) <= tolerance:
            return True
    return False


@inline
def _add_piece(spaces: Spaces, index: int, obstacle: Floats, side: int, end: int) -> int:
    """Write the piece of a space whose column `side` the obstacle bounds, and return the new end."""
    rows, axis = spaces.rows, side % 3
    length = rows[index, axis + 3] - obstacle[axis + 3] if side < 3 else obstacle[axis] - rows[index, axis]
    if length < spaces.least[axis] or end == len(rows) or (spaces.supported and side == 5):
        return end
    _copy_row(rows, index, end)
    for box in (0, OUTER):
        if side < 3:
            rows[end, box + side] = max(rows[end, box + side], obstacle[box + side + 3])
        else:
            rows[end, box + side] = min(rows[end, box + side], obstacle[box + axis])
        if spaces.supported and side == 2:
            for low in range(box, box + 2):
                rows[end, low] = max(rows[end, low], obstacle[low])
                rows[end, low + 3] = min(rows[end, low + 3], obstacle[low + 3])
    return end + 1


@inner
def _is_redundant(spaces: Spaces, piece: int, near: int, old: int, end: int) -> bool:
    """Return whether a new piece lies within another, or within an old space that touches the obstacle."""
    for k in range(near + end - old):
        other = spaces.near[k] if k < near else old + k - near
        if other != piece and spaces.rows[other, STAGE] != GONE and _lies_in(spaces.rows, piece, other):
            return True
    return False


@inline
def _lies_in(rows: Floats, index: int, other: int) -> bool:
    for box in (0, OUTER):
        for low in range(box, box + 3):
            if rows[index, low] < rows[other, low] or rows[index, low + 3] > rows[other, low + 3]:
                return False
    return True


@inner
def _join_floors(spaces: Spaces, level: float, near: int, old: int, end: int) -> int:
    """Add the spaces that span the obstacle's top and neighbouring tops at its level. Returns the new end."""
    rows = spaces.rows
    for k in range(near):
        other = spaces.near[k]
        for piece in range(old, end):
            is_level = max(abs(rows[piece, 2] - level), abs(rows[other, 2] - level)) <= spaces.tolerance
            for axis in range(2):
                if not is_level or rows[piece, STAGE] == GONE or end == len(rows):
                    break
                if _join(spaces, piece, other, axis, end) and not _is_redundant(spaces, end, near, old, end):
                    end += 1
    return end


@inner
def _join(spaces: Spaces, first: int, second: int, axis: int, target: int) -> bool:
    """Write the box that runs through two spaces along an axis, and return whether there is one."""
    rows = spaces.rows
    for low in range(3):
        lows, highs = (rows[first, low], rows[second, low]), (rows[first, low + 3], rows[second, low + 3])
        if min(highs) - max(lows) < (-spaces.tolerance if low == axis else spaces.least[low]):
            return False
        for box in (0, OUTER):  # Parts that support each other have no clearance, so the boxes are equal.
            rows[target, box + low] = min(lows) if low == axis else max(lows)
            rows[target, box + low + 3] = max(highs) if low == axis else min(highs)
    rows[target, STAGE] = min(rows[first, STAGE], rows[second, STAGE])
    return True
