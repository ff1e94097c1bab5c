"""Relaxation: moving bodies, and walls under pressure, to lower the energy by L-BFGS (Nocedal 1980).

SciPy's L-BFGS would call back into Python at each step, which costs more than the step itself.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.geometry.overlap.energy import total_energy
from packing.geometry.overlap.layers import count_resting
from packing.geometry.overlap.world import Record, Shapes, World
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector, column, cross, dot, plus, times

MEMORY = 10  # The number of past steps and gradient changes that L-BFGS remembers.
WINDOW = 6  # Progress is measured over this many steps.


class Limits(NamedTuple):
    """The limits on a relaxation's steps, and when it stops."""

    steps: int  # The most evaluations of the energy.
    stride: float  # The longest move in one step, so that thin walls do not jump through each other.
    stall: float = 0.0  # Stop once WINDOW steps gain less than this.
    target: float = math.inf  # Give up if `patience` more such windows would not get below this.
    patience: float = 0.0


class Scratch(NamedTuple):
    """Working memory for up to n moving bodies."""

    slots: Ints  # (n,) Each body's index among the moving ones. All are -1 between calls.
    poses: Floats  # (n + 1, 3, 4) The poses at the last accepted step. The last entry holds the walls.
    gradient: Floats  # (n + 1, 6)
    # (2 * MEMORY + 2, 6 * n + 6) The steps, the gradient changes, the gradient and the direction.
    vectors: Floats
    numbers: Floats  # (3, max(MEMORY, WINDOW)) The curvatures, the two-loop factors and recent energies.
    halt: Flags  # (1,) Another thread sets this to end a long relaxation.

    @classmethod
    def for_bodies(cls, count: int) -> "Scratch":
        return cls(
            np.full(count, -1),
            np.zeros((count + 1, 3, 4)),
            np.zeros((count + 1, 6)),
            np.zeros((2 * MEMORY + 2, 6 * count + 6)),
            np.zeros((3, max(MEMORY, WINDOW))),
            np.zeros(1, dtype=bool),
        )


@inner
def turn_by(source: Floats, spin: Vector, target: Floats) -> None:
    """Write the rotation of `source`, turned by a rotation vector, to `target` (Rodrigues' formula)."""
    angle = math.sqrt(dot(spin, spin)) + 1e-100
    sine, versine = math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ** 2
    for index in range(3):
        axis = column(source, index)
        across = cross(spin, axis)
        moved = plus(axis, plus(times(across, sine), times(cross(spin, across), versine)))
        target[0, index], target[1, index], target[2, index] = moved


@inner
def copy_pose(source: Floats, target: Floats) -> None:
    for i in range(3):
        for j in range(4):
            target[i, j] = source[i, j]


@inner
def _dot(a: Floats, b: Floats, size: int) -> float:
    even = odd = 0.0
    for index in range(0, size, 2):
        even += a[index] * b[index]
        odd += a[index + 1] * b[index + 1]
    return even + odd


@inner
def _combine(target: Floats, keep: float, source: Floats, add: float, size: int) -> None:
    for index in range(size):
        target[index] = keep * target[index] + add * source[index]


@inline
def _wall_rate(room: Record, axis: int, count: int) -> float:
    """Return how far a free wall moves per unit of its variable, chosen to make it about as stiff as a body.

    The bodies move with the wall in proportion. Otherwise its push would take many steps to cross a deep
    pile.
    """
    return float(room.free[axis] * min(1.0, 2 * math.sqrt(room.high[axis] / count)))


@inline
def _scale_gradient(shapes: Shapes, world: World, moving: Ints, gradient: Floats, flat: Floats) -> None:
    """Write the gradient with respect to the optimiser's variables to `flat`.

    A rotation is measured by the movement of a typical surface point, and fixed variables get a zero
    gradient.
    """
    room = world.room[0]
    for axis in range(3):
        flat[6 * len(moving) + axis] = gradient[-1, axis] * _wall_rate(room, axis, len(moving))
        flat[6 * len(moving) + 3 + axis] = 0.0
    for slot, index in enumerate(moving):
        body = world.bodies[index]
        for axis in range(3):
            flat[6 * slot + axis] = gradient[slot, axis]
            carried = world.poses[index, axis, 3] / room.high[axis] * _wall_rate(room, axis, len(moving))
            flat[6 * len(moving) + axis] += gradient[slot, axis] * carried
            turning = body.turning[axis] / shapes.records[body.shape].gyration
            flat[6 * slot + 3 + axis] = gradient[slot, 3 + axis] * turning


@inline
def _move(shapes: Shapes, world: World, moving: Ints, start: Floats, step: Floats, length: float) -> None:
    room = world.room[0]
    for axis in range(3):
        rate = _wall_rate(room, axis, len(moving))
        room.high[axis] = start[-1, axis, 3] + length * step[6 * len(moving) + axis] * rate
    for slot, body in enumerate(moving):
        spin = (step[6 * slot + 3], step[6 * slot + 4], step[6 * slot + 5])
        turn_by(
            start[slot],
            times(spin, length / shapes.records[world.bodies[body].shape].gyration),
            world.poses[body],
        )
        for axis in range(3):
            carried = start[slot, axis, 3] * (room.high[axis] / start[-1, axis, 3])
            world.poses[body, axis, 3] = carried + length * step[6 * slot + axis]


@inline
def _direction(scratch: Scratch, stored: int, size: int) -> None:
    """Compute the search direction by the two-loop recursion."""
    vectors, numbers, direction = scratch.vectors, scratch.numbers, scratch.vectors[-1]
    _combine(direction, 0.0, vectors[-2], -1.0, size)
    for age in range(min(stored, MEMORY)):
        k = (stored - 1 - age) % MEMORY
        numbers[1, k] = _dot(vectors[k], direction, size) / numbers[0, k]
        _combine(direction, 1.0, vectors[MEMORY + k], -numbers[1, k], size)
    k = (stored - 1) % MEMORY
    scale = numbers[0, k] / _dot(vectors[MEMORY + k], vectors[MEMORY + k], size) if stored else 0.05
    _combine(direction, scale, direction, 0.0, size)
    for age in range(min(stored, MEMORY) - 1, -1, -1):
        k = (stored - 1 - age) % MEMORY
        factor = numbers[1, k] - _dot(vectors[MEMORY + k], direction, size) / numbers[0, k]
        _combine(direction, 1.0, vectors[k], factor, size)


@kernel
def relax(shapes: Shapes, world: World, moving: Ints, limits: Limits, scratch: Scratch) -> float:
    """Minimise the `total_energy` of the moving bodies in place, and return it."""
    size, vectors, recent = 6 * len(moving) + 6, scratch.vectors, scratch.numbers[2]
    gradient, direction = vectors[-2], vectors[-1]
    for slot, body in enumerate(moving):
        scratch.slots[body] = slot
    if world.room[0].layers:
        count_resting(world, scratch.slots)
    value, slope, length = math.inf, 0.0, 0.0
    stored = accepted = 0
    finishing = False
    for step in range(limits.steps + 2):
        trial = total_energy(shapes, world, moving, scratch.slots, scratch.gradient)
        if finishing:
            break
        # Armijo's rule failed, so backtrack to the minimum of a fitted parabola.
        if trial > value + 1e-4 * length * slope:
            length *= max(0.1, min(0.5, -slope * length / (2 * (trial - value - slope * length))))
            finishing = step >= limits.steps or -slope * length < 1e-3 * limits.stall
            _move(shapes, world, moving, scratch.poses, direction, 0.0 if finishing else length)
            continue
        k = stored % MEMORY
        _combine(vectors[MEMORY + k], 0.0, gradient, -1.0, size)
        _scale_gradient(shapes, world, moving, scratch.gradient, gradient)
        if accepted:
            _combine(vectors[MEMORY + k], 1.0, gradient, 1.0, size)
            _combine(vectors[k], 0.0, direction, length, size)
            scratch.numbers[0, k] = _dot(vectors[k], vectors[MEMORY + k], size)
            stored = stored + 1 if scratch.numbers[0, k] > -1e-6 * slope * length else 0
        value, gain = trial, (recent[accepted % WINDOW] - trial if accepted >= WINDOW else math.inf)
        recent[accepted % WINDOW] = value
        accepted += 1
        if step >= limits.steps or gain <= limits.stall or value - limits.patience * gain > limits.target:
            break
        if scratch.halt[0]:
            break
        _direction(scratch, stored, size)
        slope, longest = _dot(direction, gradient, size), 0.0
        if not slope < 0:
            break
        for index in range(size - 6):
            longest = max(longest, abs(direction[index]))
        for axis in range(3):
            room = world.room[0]
            strain = abs(direction[size - 6 + axis]) * _wall_rate(room, axis, len(moving)) / room.high[axis]
            longest = max(longest, 2 * strain)
        length = min(1.0, limits.stride / longest)
        for slot, body in enumerate(moving):
            copy_pose(world.poses[body], scratch.poses[slot])
        for axis in range(3):
            scratch.poses[-1, axis, 3] = world.room[0].high[axis]
        _move(shapes, world, moving, scratch.poses, direction, length)
    for body in moving:
        scratch.slots[body] = -1
    return value
