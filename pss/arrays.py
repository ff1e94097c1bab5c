"""Names for the array types that the optimiser passes around."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
Scores = NDArray[Any]  # real, or complex under constraints: see best.py
Function = Callable[[Array], Array]
