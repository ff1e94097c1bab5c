"""The optimiser's array types, and a fast way to index populations."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Scores = NDArray[Any]  # Scores are real, or complex under constraints (see best.py).
Function = Callable[[Array], Array]


def pick(points: Array, which: Index, rows: Index) -> Array:
    """Return `points[which, rows]` for points (population, runs, n), faster than NumPy's indexing."""
    return points.reshape(-1, points.shape[2]).take(which * len(rows) + rows, axis=0)
