"""Estimates how a pile would begin to move, under sixteen directions of gravity at once (one per lane).

By Gauss's principle of least constraint, the contact forces are those within the friction cones that leave
the least sum of mass times acceleration squared. That sum is zero if the pile stands, and otherwise measures
its instability. Projected Gauss-Seidel sweeps lower it, with the momentum of the conjugate gradient
method of Fletcher and Reeves.
"""

from typing import NamedTuple

from packing.arrays import Floats, Ints
from packing.geometry.exact.traversal import int64
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import Lanes, load, maximum, minimum, root, splat, store
from packing.kernels.vectors import cross, dot, minus, plus, times

Triple = tuple[Lanes, Lanes, Lanes]


class Frame(NamedTuple):
    """The bodies and their contacts. Body 0 stands for everything that cannot move."""

    mobilities: Floats  # (n, 2) one over each body's mass, and over its moment of inertia
    pairs: Ints  # (c, 2) the body that is pushed, and the one that pushes
    geometry: Floats  # (c, 10) the arm from each one's centre of mass, the normal, and the step size


class Motion(NamedTuple):
    forces: Floats  # (c, 3, 16)
    accelerations: Floats  # (n, 6, 16) linear and angular


class Sweeps(NamedTuple):
    """The contacts to solve for, and the solver's working memory."""

    contacts: Ints
    bodies: Ints  # the bodies that those contacts touch
    before: Motion  # the state after the previous sweep
    momentum: Motion


@kernel
def sway(
    frame: Frame, gravities: Floats, friction: float, motion: Motion, sweeps: Sweeps, count: int
) -> None:
    """Improve the forces by `count` sweeps, and write the accelerations. `gravities` is (1, 3, 16)."""
    zero = splat(0.0)
    for body in range(len(frame.mobilities)):
        _put(
            motion.accelerations, body, int64(0), times(_get(gravities, int64(0), int64(0)), 1.0 * (body > 0))
        )
        _put(motion.accelerations, body, int64(3), (zero, zero, zero))
    for contact in range(len(frame.pairs)):
        _push(frame, motion.accelerations, contact, _get(motion.forces, contact, int64(0)))
    share, goes_on, last = zero, zero, splat(1e-12)
    for _ in range(count):
        before, momentum = sweeps.before, sweeps.momentum
        _carry(motion.forces, before.forces, momentum.forces, sweeps.contacts, share, goes_on)
        _carry(
            motion.accelerations, before.accelerations, momentum.accelerations, sweeps.bodies, share, goes_on
        )
        change = _sweep(frame, friction, motion, sweeps.contacts)
        goes_on = minimum(maximum((1.0 - change / last) * 1e6, 0.0), 1.0)
        share, last = minimum(change / last, 1.0) * goes_on, change


@inner
def _sweep(frame: Frame, friction: float, motion: Motion, contacts: Ints) -> Lanes:
    """Update each contact's force once, and return a measure of how much the forces changed."""
    change = splat(1e-12)
    for contact in contacts:
        pushed, pusher = frame.pairs[contact, 0], frame.pairs[contact, 1]
        step, normal = frame.geometry[contact, 9], _vector(frame, contact, int64(6))
        parting = minus(
            _at(motion.accelerations, pushed, _vector(frame, contact, int64(0))),
            _at(motion.accelerations, pusher, _vector(frame, contact, int64(3))),
        )
        old = _get(motion.forces, contact, int64(0))
        new = _in_cone(minus(old, times(parting, step)), normal, friction)
        _put(motion.forces, contact, int64(0), new)
        more = minus(new, old)
        _push(frame, motion.accelerations, contact, more)
        change = change + dot(more, more) * (1 / step)
    return change


@inline
def _in_cone(force: Triple, normal: Triple, friction: float) -> Triple:
    """Return the nearest force that lies within the friction cone."""
    pressure = dot(force, normal)
    shear = minus(force, times(normal, pressure))
    size = root(dot(shear, shear) + 1e-20)
    pressure = maximum(maximum(pressure, (pressure + size * friction) * (1 / (1 + friction**2))), 0.0)
    return plus(times(normal, pressure), times(shear, minimum(pressure * friction / size, 1.0)))


@inline
def _at(accelerations: Floats, body: int, arm: Triple) -> Triple:
    return plus(_get(accelerations, body, int64(0)), cross(_get(accelerations, body, int64(3)), arm))


@inline
def _push(frame: Frame, accelerations: Floats, contact: int, force: Triple) -> None:
    for side in range(2):
        body, sign = frame.pairs[contact, side], 1 - 2 * side
        linear = times(force, sign * frame.mobilities[body, 0])
        angular = times(cross(_vector(frame, contact, 3 * side), force), sign * frame.mobilities[body, 1])
        _put(accelerations, body, int64(0), plus(_get(accelerations, body, int64(0)), linear))
        _put(accelerations, body, int64(3), plus(_get(accelerations, body, int64(3)), angular))


@inner
def _carry(now: Floats, before: Floats, momentum: Floats, which: Ints, share: Lanes, goes_on: Lanes) -> None:
    """Advance by a share of the momentum, and add the last sweep to it except in lanes that restart."""
    for block in which:
        for line in range(now.shape[1]):
            value, more = load(now, block, line), load(momentum, block, line) * share
            store(momentum, block, line, more + (value - load(before, block, line)) * goes_on)
            store(now, block, line, value + more)
            store(before, block, line, value + more)


@inline
def _vector(frame: Frame, contact: int, first: int) -> Triple:
    line = frame.geometry
    return splat(line[contact, first]), splat(line[contact, first + 1]), splat(line[contact, first + 2])


@inline
def _get(blocks: Floats, block: int, first: int) -> Triple:
    return load(blocks, block, first), load(blocks, block, first + 1), load(blocks, block, first + 2)


@inline
def _put(blocks: Floats, block: int, first: int, value: Triple) -> None:
    store(blocks, block, first, value[0])
    store(blocks, block, first + 1, value[1])
    store(blocks, block, first + 2, value[2])
