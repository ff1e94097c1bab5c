"""The moves of simulated annealing: put one body elsewhere or swap two, relax all, and keep or undo that."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.convex.energy import Conditions, Poses, Shapes, half_of, overlap_at, update_box
from packing.geometry.convex.relaxation import Scratch, relax
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.lanes import WIDTH
from packing.kernels.vectors import Vector, cross, dot, minus, plus, row, times

SAMPLES = 40  # A body's new pose is the best of this many random ones,
PICKS = 3  # after the best few have been refined.
SWAPS = 0.4  # The share of moves that swap two bodies.
RIVALS = 3  # The second body of a swap is the nearest, or the most similar, of this many.
RELAXATION = 60  # The most steps after a move.


class Chain(NamedTuple):
    """The state of one run of annealing."""

    poses: Poses
    kept: Poses  # The layout before the latest move.
    best: Poses  # The layout of the least energy in the latest batch of moves.
    scratch: Scratch
    shares: Floats  # (n,) Each body's overlap in `kept`.
    picks: Floats  # (PICKS, 5) The energy, turn and position of the best samples.
    seed: Ints  # (1,) The uint64 state of a linear congruential generator.


@kernel
def anneal(shapes: Shapes, chain: Chain, conditions: Conditions, moves: int) -> None:
    """Make a batch of moves, and keep each by the Metropolis rule."""
    poses, least, energy, limit = chain.poses, math.inf, math.inf, math.inf
    for move in range(moves + 1):
        if move:
            _move(shapes, chain)
            limit = energy - conditions.temperature * math.log(1 - _random(chain))
        found = relax(shapes, poses, conditions, chain.scratch, RELAXATION, limit)
        if found >= limit:
            _copy(shapes, chain.kept, poses)
            continue
        energy = found
        _copy(shapes, poses, chain.kept)
        for body in range(len(chain.shares)):
            chain.shares[body] = chain.scratch.shares[body]
        if energy < least:
            least = energy
            _copy(shapes, poses, chain.best)


@inner
def _copy(shapes: Shapes, source: Poses, target: Poses) -> None:
    for body in range(len(source.positions)):
        for axis in range(3):
            target.positions[body, axis] = source.positions[body, axis]
    for body in range(len(source.turns)):
        target.turns[body] = source.turns[body]
        update_box(shapes, target, body)


@inline
def _random(chain: Chain) -> float:
    chain.seed[0] = chain.seed[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (chain.seed[0] >> np.uint64(11)) * 2.0**-53


@inner
def _move(shapes: Shapes, chain: Chain) -> None:
    poses, first = chain.poses, _choose_body(chain)
    here = row(poses.positions, first)
    second = _choose_partner(shapes, chain, first) if _random(chain) < SWAPS else first
    if second == first:
        _reinsert(shapes, chain, first, here, _random(chain) < 0.3)
        return
    poses.boxes[second // WIDTH, 3, second % WIDTH] = -np.inf  # This hides it from the first.
    _reinsert(shapes, chain, first, row(poses.positions, second), np.True_)
    _reinsert(shapes, chain, second, here, _random(chain) < 0.7)


@inline
def _choose_body(chain: Chain) -> int:
    """Return any body half of the time, and otherwise choose in proportion to overlap."""
    total = 0.0
    for share in chain.shares:
        total += share
    left = total * _random(chain)
    if total > 0 and _random(chain) < 0.5:
        for body in range(len(chain.shares)):
            left -= chain.shares[body]
            if left <= 0:
                return body
    return int(_random(chain) * len(chain.shares))


@inline
def _choose_partner(shapes: Shapes, chain: Chain, body: int) -> int:
    """Return a body of another shape that lies near this one or has a like size, or else this one."""
    poses, by_place, partner, least = chain.poses, _random(chain) < 0.5, body, math.inf
    for _ in range(RIVALS):
        other = int(_random(chain) * len(poses.turns))
        if by_place:
            apart = minus(row(poses.positions, other), row(poses.positions, body))
        else:
            apart = minus(
                half_of(shapes, other, poses.turns[other]), half_of(shapes, body, poses.turns[body])
            )
        if shapes.of_body[other] != shapes.of_body[body] and dot(apart, apart) < least:
            partner, least = other, dot(apart, apart)
    return partner


@inner
def _reinsert(shapes: Shapes, chain: Chain, body: int, centre: Vector, is_near: bool | np.bool_) -> None:
    """Give a body the best pose found, near a centre or anywhere, other than the one that it has."""
    poses, picks, least = chain.poses, chain.picks, math.inf
    old_turn, old = poses.turns[body], row(poses.positions, body)
    _sample(shapes, chain, body, centre, is_near)
    for pick in range(PICKS):
        if picks[pick, 0] < math.inf and least > 0:
            turn, start = int(picks[pick, 1]), (picks[pick, 2], picks[pick, 3], picks[pick, 4])
            energy, at = _descend(shapes, poses, body, turn, start, least)
            if energy < least and (turn != old_turn or dot(minus(at, old), minus(at, old)) > 0.03):
                least, poses.turns[body] = energy, turn
                poses.positions[body, 0], poses.positions[body, 1], poses.positions[body, 2] = at
    update_box(shapes, poses, body)


@inline
def _sample(shapes: Shapes, chain: Chain, body: int, centre: Vector, is_near: bool | np.bool_) -> None:
    """Write the best of some random poses to `picks`. Those drawn beyond a wall end up against it."""
    poses, picks, allowed, worst = chain.poses, chain.picks, shapes.allowed[shapes.of_body[body]], 0
    size = row(poses.positions, len(poses.turns))
    for pick in range(PICKS):
        picks[pick, 0] = math.inf
    for _ in range(SAMPLES):
        turn = allowed[1 + int(_random(chain) * allowed[0])]
        half = half_of(shapes, body, turn)
        if 2 * half[2] > 1.03 * size[2]:
            continue
        x, y, z = times(half, 2.0) if is_near else times(minus(size, times(half, 2.0)), 1.2)
        shift = x * (_random(chain) - 0.5), y * (_random(chain) - 0.5), z * (_random(chain) - 0.5)
        at = _inside(plus(centre if is_near else times(size, 0.5), shift), half, size)
        energy = overlap_at(shapes, poses, body, turn, at, picks[worst, 0], False).energy
        if energy < picks[worst, 0]:
            picks[worst, 0], picks[worst, 1] = energy, turn
            picks[worst, 2], picks[worst, 3], picks[worst, 4] = at
            for pick in range(PICKS):
                worst = pick if picks[pick, 0] > picks[worst, 0] else worst


@inline
def _inside(at: Vector, half: Vector, size: Vector) -> Vector:
    x, y, z = minus(size, half)
    return max(half[0], min(at[0], x)), max(half[1], min(at[1], y)), max(half[2], min(at[2], z))


@inline
def _descend(
    shapes: Shapes, poses: Poses, body: int, turn: int, at: Vector, rival: float
) -> tuple[float, Vector]:
    """Move one body downhill, and return its energy and position. Give up if it will not beat `rival`."""
    half, size = half_of(shapes, body, turn), row(poses.positions, len(poses.turns))
    energy, step = math.inf, (0.0, 0.0, 0.0)
    for _ in range(9):
        trial = _inside(plus(at, step), half, size)
        found, gradient, diagonal, mixed = overlap_at(shapes, poses, body, turn, trial, energy, True)
        if found >= energy:
            step = times(step, 0.35)
            continue
        gain, energy, at = energy - found, found, trial
        if energy == 0 or gain < 0.01 * energy or energy - 4 * gain > rival:
            break
        step = times(
            _newton_step(gradient, diagonal, mixed, minus(at, half), minus(minus(size, half), at)), 1.2
        )
    return energy, at


@inline
def _newton_step(gradient: Vector, diagonal: Vector, mixed: Vector, below: Vector, above: Vector) -> Vector:
    """Return a damped Gauss-Newton step that does not push into a wall, given the room below and above."""
    damping = 0.02 * (diagonal[0] + diagonal[1] + diagonal[2])
    x = diagonal[0] + damping * (1 if (below[0] if gradient[0] > 0 else above[0]) > 0 else 1e6)
    y = diagonal[1] + damping * (1 if (below[1] if gradient[1] > 0 else above[1]) > 0 else 1e6)
    z = diagonal[2] + damping * (1 if (below[2] if gradient[2] > 0 else above[2]) > 0 else 1e6)
    a, b, c = (x, mixed[2], mixed[1]), (mixed[2], y, mixed[0]), (mixed[1], mixed[0], z)
    solved = dot(gradient, cross(b, c)), dot(gradient, cross(c, a)), dot(gradient, cross(a, b))
    return times(solved, -1 / dot(a, cross(b, c)))
