"""Chooses the floor to build on when the problem has no container."""

import math
from collections.abc import Iterable

import numpy as np

from packing.arrays import Floats
from packing.model.placement import Placement


def near_cubic_floor(
    room: float, fits: Iterable[Placement], unit: float = 1.0, stretch: Floats | float = 1.0
) -> Floats:
    """Return the (2,) floor sides of a cube of volume `room`, times `stretch`, widened to hold every part."""
    widest = np.max([np.ptp(fit.bounds, axis=0)[:2] / unit for fit in fits], axis=0)
    return np.maximum(math.cbrt(room) * stretch, 1.05 * widest)
