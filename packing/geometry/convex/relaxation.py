"""Lowers a layout's energy by moving all bodies and the lid at once, with L-BFGS."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.geometry.convex.energy import SOFTNESS, Conditions, Poses, Shapes, total_energy
from packing.kernels.compiled import inline, inner, kernel

MEMORY = 6
LONGEST_STEP = 0.3
CONVERGED = 0.02  # Relaxation ends when three steps gain less than this share of the temperature,
OPTIMISM = 4.0  # or when this many times their gain would not get the energy under the limit.


class Scratch(NamedTuple):
    """Working memory for `relax`. Its vectors follow the flattened positions."""

    gradient: Floats
    previous: Floats  # The gradient before the latest step.
    step: Floats
    steps: Floats  # (MEMORY, 3 n + 3) A ring of the latest steps.
    changes: Floats  # (MEMORY, 3 n + 3) The changes in gradient over those steps.
    factors: Floats  # (2, MEMORY)
    shares: Floats  # (n,) Each body's overlap at the end.

    @classmethod
    def new(cls, bodies: int) -> "Scratch":
        gradient, previous, step = np.zeros((3, 3 * bodies + 3))
        steps, changes = np.zeros((2, MEMORY, len(step)))
        return cls(gradient, previous, step, steps, changes, np.zeros((2, MEMORY)), np.zeros(bodies))


@kernel
def relax(
    shapes: Shapes, poses: Poses, conditions: Conditions, scratch: Scratch, most: int, limit: float
) -> float:
    """Take up to `most` steps and return the energy. Give up early if it is unlikely to get under `limit`."""
    gradient, previous, step = scratch.gradient, scratch.previous, scratch.step
    energy = checked = total_energy(shapes, poses, conditions, gradient, scratch.shares)
    known, scale = 0, SOFTNESS / 6
    for number in range(most):
        _choose_step(scratch, known, scale)
        before = energy
        _shift(poses.positions, step, 1.0)
        energy = total_energy(shapes, poses, conditions, gradient, scratch.shares)
        for _ in range(3):
            if energy >= before:
                _shift(poses.positions, step, -0.7)
                _add(step, step, -0.7)
                energy = total_energy(shapes, poses, conditions, gradient, scratch.shares)
        if energy >= before:
            break
        _add(previous, gradient, -1.0)
        curvature = -_dot(step, previous)
        if curvature > 1e-14:
            slot = known % MEMORY
            for k in range(len(step)):
                scratch.steps[slot, k], scratch.changes[slot, k] = step[k], -previous[k]
            scratch.factors[0, slot], scale = 1 / curvature, curvature / _dot(previous, previous)
            known += 1
        if number % 3 == 2:
            gain, checked = checked - energy, energy
            if gain < CONVERGED * conditions.temperature or energy - OPTIMISM * gain > limit:
                break
    return energy


@inner
def _choose_step(scratch: Scratch, known: int, scale: float) -> None:
    """Write the next step, by the two-loop recursion, and keep a copy of the gradient."""
    step, factors, oldest = scratch.step, scratch.factors, max(known - MEMORY, 0)
    for k in range(len(step)):
        step[k], scratch.previous[k] = -scratch.gradient[k], scratch.gradient[k]
    for number in range(known - 1, oldest - 1, -1):
        slot = number % MEMORY
        factors[1, slot] = factors[0, slot] * _dot(scratch.steps[slot], step)
        _add(step, scratch.changes[slot], -factors[1, slot])
    _add(step, step, scale - 1)
    for number in range(oldest, known):
        slot = number % MEMORY
        _add(
            step, scratch.steps[slot], factors[1, slot] - factors[0, slot] * _dot(scratch.changes[slot], step)
        )
    longest = LONGEST_STEP
    for k in range(len(step)):
        longest = max(longest, abs(step[k]))
    if longest > LONGEST_STEP:
        _add(step, step, LONGEST_STEP / longest - 1)


@inline
def _shift(positions: Floats, step: Floats, factor: float) -> None:
    for body in range(len(positions)):
        for axis in range(3):
            positions[body, axis] += factor * step[3 * body + axis]


@inline
def _add(target: Floats, source: Floats, factor: float) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@inline
def _dot(a: Floats, b: Floats) -> float:
    x = y = z = 0.0
    for k in range(0, len(a), 3):
        x, y, z = x + a[k] * b[k], y + a[k + 1] * b[k + 1], z + a[k + 2] * b[k + 2]
    return x + y + z
