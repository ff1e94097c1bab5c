"""The marks that show a picture's scale: a grid on the floor, and a labelled arrow along each axis."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats

MOST_CELLS = 20  # The most grid cells along the floor's longer side.
# The next three lengths are shares of the container's longest side.
STAND_OFF = 0.04  # The gap from the container to an arrow, and from the arrow to its label.
HEAD = 0.03  # The length of an arrow's head.
SINK = 1e-3  # The grid lies this far under the floor, so that it does not show through the parts.


class Label(NamedTuple):
    text: str
    place: Floats  # (3,) The position of its upper left corner.


class Marks(NamedTuple):
    grid: Floats  # (k, 2, 3) Line segments.
    arrows: Floats  # (k, 2, 3) Line segments.
    labels: tuple[Label, ...]

    def moved(self, shift: Floats, unit: float) -> "Marks":
        labels = tuple(Label(text, (place + shift) / unit) for text, place in self.labels)
        return Marks((self.grid + shift) / unit, (self.arrows + shift) / unit, labels)


def marks_of(bounds: Floats, units: str) -> Marks:
    """Return the marks for a container's (2, 3) bounds. In the default view, it hides none of the arrows."""
    (left, front, floor), (right, back, _) = bounds
    sizes, step = bounds[1] - bounds[0], grid_step(max(right - left, back - front))
    gap, head = STAND_OFF * sizes.max(), HEAD * sizes.max()
    starts = np.array([(left, front - gap, floor), (right + gap, front, floor), (right + gap, back, floor)])
    ends = starts + np.diag(sizes)
    arrows = []
    for start, end, along, across in zip(starts, ends, np.eye(3), np.eye(3)[[1, 0, 0]], strict=True):
        barb = min(head, float(np.linalg.norm(end - start)) / 2)
        arrows += [(start, end), *((end - barb * (along + side * across), end) for side in (-0.35, 0.35))]
    middles = (starts + ends) / 2 + gap * np.array([(0, -2.5, 0), (0.6, 0, 0), (0.5, 0, 0.4)])
    labels = [
        Label(f"{axis} {size:.5g} {units}".strip(), place)
        for axis, size, place in zip("xyz", sizes, middles, strict=True)
    ]
    labels.append(Label(f"grid {step:g} {units}".strip(), np.array([right + gap, front - 2 * gap, floor])))
    return Marks(_grid(bounds, step, floor - SINK * sizes.max()), np.array(arrows), tuple(labels))


def grid_step(side: float) -> float:
    """Return the smallest of 1, 2 or 5 times a power of ten that gives at most `MOST_CELLS` cells."""
    power = 10.0 ** math.floor(math.log10(side / MOST_CELLS))
    return next(
        factor * power for factor in (1, 2, 5, 10) if side <= MOST_CELLS * factor * power * (1 + 1e-9)
    )


def _grid(bounds: Floats, step: float, level: float) -> Floats:
    """Return the grid's lines, which lie at round coordinates of the container."""
    lines = []
    for axis in (0, 1):
        low, high = bounds[:, axis] / step
        for number in range(math.ceil(low - 1e-9), math.floor(high + 1e-9) + 1):
            line = bounds.copy()
            line[:, axis], line[:, 2] = number * step, level
            lines.append(line)
    return np.array(lines).reshape(-1, 2, 3)
