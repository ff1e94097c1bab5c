"""Kernels that choose where the PSS runs for a body start, and detect poses that it has already had."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats
from packing.geometry.overlap.lookup import interpolate, into_grid, mapped
from packing.geometry.overlap.relax import turn_by
from packing.geometry.overlap.world import Shapes
from packing.kernels.compiled import brief, kernel
from packing.kernels.lanes import WIDTH, maximum, total
from packing.kernels.vectors import Vector, column, dot, minus, row

COMPARED_BLOCKS = 2  # Poses are compared on this many blocks of inner points, which are a fair sample.


class Boxes(NamedTuple):
    """The search box of each run."""

    middle: Floats  # (r, 5) The centre, as a pose vector.
    half: Floats  # (r, 5) The half sides.
    heights: Floats  # (r, 2) The range of z.

    @classmethod
    def for_runs(cls, count: int) -> "Boxes":
        return cls(np.empty((count, 5)), np.empty((count, 5)), np.empty((count, 2)))


@kernel
def draw_anchors(places: Floats, room: Floats, draws: Floats, anchors: Floats) -> None:
    """Choose one of the (k, 3) places for each uniform draw, weighted by the cube of its free radius.

    `room` holds the radii, and is overwritten.
    """
    summed = 0.0
    for index in range(len(room)):
        summed += room[index] ** 3
        room[index] = summed
    for run in range(len(draws)):
        first, last = 0, len(room) - 1
        while first < last:
            middle = (first + last) // 2
            first, last = (middle + 1, last) if room[middle] < draws[run] * summed else (first, middle)
        anchors[run, 0], anchors[run, 1], anchors[run, 2] = row(places, first)


@brief
def lay_boxes(
    centres: Floats, turning: Floats, shift: float, turn: Vector, rise: float, boxes: Boxes
) -> None:
    """Write the search boxes around (r, 3) centres. `turning` scales each run's range of rotation."""
    for run in range(len(centres)):
        for axis in range(2):
            boxes.middle[run, axis], boxes.half[run, axis] = centres[run, axis], shift
        for axis in range(3):
            boxes.middle[run, 2 + axis], boxes.half[run, 2 + axis] = 0.0, turning[run] * turn[axis]
        boxes.heights[run, 0], boxes.heights[run, 1] = centres[run, 2] - rise, centres[run, 2] + rise


@kernel
def draw_bases(squares: Floats, turning: Floats, is_square: Flags, draws: Floats, bases: Floats) -> None:
    """Write (r, 3, 3) orientations for (r, 4) uniform draws: an axis-aligned one, or any that is allowed.

    If `squares` holds more than one frame's 24 orientations, the more compact ones are preferred.
    """
    for run in range(len(draws)):
        which, spin, tilt, azimuth = draws[run, 0], draws[run, 1], draws[run, 2], 2 * math.pi * draws[run, 3]
        which *= which * which if len(squares) > 24 else 1.0
        spin = 0.0 if is_square[run] else 2 * math.pi * spin
        turn_by(squares[int(which * len(squares))], (0.0, 0.0, spin), bases[run])
        if turning[0] and not is_square[run]:
            tilt = math.acos(1 - 2 * tilt)
            turn_by(bases[run], (tilt * math.cos(azimuth), tilt * math.sin(azimuth), 0.0), bases[run])


@brief
def mark_same(
    shapes: Shapes, index: int, poses: Floats, other: Floats, shift: float, outside: float, same: Flags
) -> None:
    """Flag the poses in which a shape fills the same space as in the pose `other`.

    Such a pose is less than `shift` away, and sticks out of the other by a mean distance under `outside`.
    Comparing the rotations would miss the shape's symmetries.
    """
    shape = shapes.records[index]
    for number in range(len(poses)):
        apart = minus(column(poses[number], 3), column(other, 3))
        same[number] = dot(apart, apart) < shift * shift
        if same[number]:
            to, summed = into_grid(poses[number], other, shape), 0.0
            end = min(shape.inner[0] + COMPARED_BLOCKS, shape.inner[1])
            for block in range(shape.inner[0], end):
                stored = interpolate(shapes.distances, shape, mapped(shapes.blocks, block, to))[0]
                summed += total(maximum(stored, 0.0))
            same[number] = summed * shape.quantum < outside * (end - shape.inner[0]) * WIDTH
