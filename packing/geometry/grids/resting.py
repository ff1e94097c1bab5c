"""The pose in which a stone rests on three points around its centre of mass, after rocking a little.

Each point (x, y) of the underside, measured from that centre, touches the pile when the centre is at some
height. Of the planes above all those heights, the one that is lowest at the centre gives the resting pose.
This is a linear program in three unknowns, which the dual simplex method solves in a few exchanges of one
support for another.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.geometry.exact.traversal import int64
from packing.kernels.compiled import inline, inner
from packing.kernels.lanes import WIDTH, first_lane, greatest, less, load, maximum, splat, store
from packing.kernels.vectors import Vector, cross, minus

EXCHANGES = 12


class Rest(NamedTuple):
    height: float  # The height of the centre of mass.
    slope: tuple[float, float]  # The slopes by which the stone rocks up along x and y.
    points: tuple[int, int, int]  # The indices of the three supports.
    shares: Vector  # The share of its weight on each support.


@inline
def _point(work: Floats, index: int) -> Vector:
    block, lane = index // WIDTH, index % WIDTH
    return (
        np.float64(work[block, 0, lane]),
        np.float64(work[block, 1, lane]),
        np.float64(work[block, 2, lane]),
    )


@inline
def _shares(a: Vector, b: Vector, c: Vector, at: Vector) -> Vector:
    """Return the barycentric coordinates of a point in a triangle, in plan."""
    a, b, c = minus(a, at), minus(b, at), minus(c, at)
    first, second, third = cross(b, c)[2], cross(c, a)[2], cross(a, b)[2]
    whole = first + second + third + 1e-30
    return first / whole, second / whole, third / whole


@inner
def lowest_plane(work: Floats, radius: float) -> Rest:
    """Solve for the rest, given (b, 3, 16) blocks of x, y and height.

    The first supports are three artificial points far below, which are soon exchanged for real ones.
    """
    a, b, c = (radius, 0.1, -1e3), (-radius / 2, radius, -1e3), (-radius / 2, -radius, -1e3)
    first = second = third = int64(0)
    for exchange in range(EXCHANGES + 1):
        normal = cross(minus(b, a), minus(c, a))
        dx, dy = -normal[0] / (normal[2] + 1e-30), -normal[1] / (normal[2] + 1e-30)
        height, index = _highest(work, dx, dy)
        shares = _shares(a, b, c, (0.0, 0.0, 0.0))
        if exchange == EXCHANGES or height < a[2] - dx * a[0] - dy * a[1] + 0.02:
            break
        new = _point(work, index)
        pulls = _shares(a, b, c, new)
        ratios = (_ratio(shares[0], pulls[0]), _ratio(shares[1], pulls[1]), _ratio(shares[2], pulls[2]))
        if ratios[0] <= min(ratios[1], ratios[2]):
            a, first = new, index
        elif ratios[1] <= ratios[2]:
            b, second = new, index
        else:
            c, third = new, index
    return Rest(height, (dx, dy), (first, second, third), shares)


@inline
def _ratio(share: float, pull: float) -> float:
    return share / pull if pull > 1e-9 else 1e30


@inline
def _highest(work: Floats, dx: float, dy: float) -> tuple[float, int]:
    """Return the height of the lowest plane of this slope above all points, and the point that it touches."""
    highest = splat(-1e30)
    for block in range(len(work)):
        highest = maximum(
            highest, load(work, block, 2) - load(work, block, 0) * dx - load(work, block, 1) * dy
        )
    height = np.float64(greatest(highest))
    nearly = height - 1e-3 - 1e-5 * abs(height)
    for block in range(len(work)):
        lanes = less(nearly, load(work, block, 2) - load(work, block, 0) * dx - load(work, block, 1) * dy)
        if lanes:
            return height, block * WIDTH + first_lane(lanes)
    return height, int64(0)


@inner
def pessimistic_rest(work: Floats, radius: float, error: float) -> Rest:
    """Return the rest if points at the centre were `error` nearer to touching than those at the rim.

    The height map is inexact, so the supports are certainly far apart only if the stone is well clear of the
    pile between them. This modifies `work`.
    """
    for block in range(len(work)):
        x, y = load(work, block, 0), load(work, block, 1)
        store(work, block, 2, load(work, block, 2) - (x * x + y * y) * (error / radius**2))
    return lowest_plane(work, radius)


@inner
def margins_of(work: Floats, rest: Rest) -> tuple[float, float]:
    """Return the least and the mean distance from the centre to the sides of the support triangle."""
    least, whole = 1e30, 0.0
    for side in range(3):
        a, b = _point(work, rest.points[side]), _point(work, rest.points[(side + 1) % 3])
        margin = cross(a, b)[2] / (math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2) + 1e-30)
        least, whole = min(least, margin), whole + margin
    return least, whole / 3
