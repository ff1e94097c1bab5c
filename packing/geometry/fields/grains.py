"""Grains: points that each represent an equal share of a shape's volume."""

import math

import numpy as np

from packing.arrays import Floats
from packing.geometry.fields.shape import Shape

MOST_TRIED = 2**17
_STEPS = 1.2207440846057596 ** -np.arange(1, 4)  # Roberts' sequence is uniform in the box and along any axis.


def grains_of(shape: Shape, count: int) -> Floats:
    """Return about `count` grains, (k, 3), in the shape's frame.

    If the shape fills too little of its box to be hit often enough, its inner points are returned.
    """
    low, sides = shape.hull.min(axis=0), np.ptp(shape.hull, axis=0)
    tried = min(math.ceil(count * sides.prod() / shape.volume), MOST_TRIED)
    points = low + (0.5 + np.outer(np.arange(tried), _STEPS)) % 1 * sides
    inside = points[shape.field.at(points) < 0][: 2 * count]
    return inside if 4 * len(inside) >= count else shape.inner
