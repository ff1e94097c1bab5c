"""The array types that the optimiser passes around, and a quick way to pick points from them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Scores = NDArray[Any]  # real, or complex under constraints: see best.py
Function = Callable[[Array], Array]


def pick(points: Array, which: Index, rows: Index) -> Array:
    """`points[which, rows]` for points (population, runs, n), in less time than NumPy's indexing takes."""
    return points.reshape(-1, points.shape[2]).take(which * len(rows) + rows, axis=0)
