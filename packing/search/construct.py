"""Builds layouts from nothing, the largest part first."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from packing.arrays import Ints
from packing.search.arena import NO_LID, SKIN, Arena
from packing.search.crew import Worker
from packing.search.job import Kind

LOOSE = 2 * SKIN**2  # a body with less strain overlaps nothing but its neighbours' skins
MISSES = 3  # copies of a part that may fail to fit before the rest are not tried
DIGGING = 1.2  # units under the last copy at which one of like bulk may still find room


def largest_first(arena: Arena, bodies: Ints) -> Ints:
    """By priority, then counted parts before those of which any number will do, then by bulk."""
    optional = [arena.kinds[body].part.count == "max" for body in bodies]
    return bodies[np.lexsort((-arena.bulks[bodies], optional, -arena.priorities[bodies]))]


def pile_up(worker: Worker, bodies: Ints) -> list[float]:
    """Drop these absent bodies in, leaving out what does not fit. Returns the domain's share at each."""
    arena, placer = worker.arena, worker.placer
    arena.room["high"][2] = min(worker.job.size[2], NO_LID)
    misses: Counter[Kind] = Counter()
    shares, floor, bulk = [], 0.0, np.inf
    for body in largest_first(arena, bodies).tolist():
        if worker.budget.stopped:
            break
        if misses[arena.kinds[body]] >= MISSES:
            continue
        if arena.bulks[body] < 0.5 * bulk:
            floor, bulk = 0.0, arena.bulks[body]
        if not any(placer.drop(body, start) <= LOOSE or make_room(arena, body) for start in (floor, 0.0)):
            misses[arena.kinds[body]] += 1
            continue
        shares.append(placer.domain_share)
        floor = max(floor, arena.bounds[body, 0, 2] - DIGGING) if np.isinf(worker.job.size[2]) else 0.0
    arena.enclose()
    return shares


def rebuild(worker: Worker, height: float) -> bool:
    """Put the present bodies in afresh, each where it lies snug under `height`. False if time ran out."""
    arena, placer, bodies = worker.arena, worker.placer, worker.arena.placed
    arena.remove(bodies)
    for body in bodies[np.argsort(-arena.bulks[bodies] * worker.rng.lognormal(0, 0.3, len(bodies)))].tolist():
        if worker.budget.overdue:
            return False
        arena.room["high"][2] = max(height, arena.reached()[2] + SKIN)
        if not any(placer.insert(body) <= LOOSE or make_room(arena, body) for _ in range(2)):
            arena.room["high"][2] = NO_LID
            placer.drop(body)
    arena.enclose()
    return True


def make_room(arena: Arena, body: int) -> bool:
    """Let the neighbours of an overlapping body give way. If they cannot, it is removed again."""
    before, near = arena.save(), neighbours(arena, [arena.poses[body]], 30)
    arena.relax(near, 40, LOOSE / 20, 2 * LOOSE, 6.0)
    if arena.strain[body] <= LOOSE and arena.strain[near].max() <= 2 * LOOSE:
        return True
    arena.restore(before)
    arena.remove(body)
    return False


def neighbours(arena: Arena, poses: Iterable[np.ndarray], most: int) -> Ints:
    """The placed bodies nearest to any of the poses."""
    placed = arena.placed
    if len(placed) <= most:
        return placed
    distances = np.min(
        [np.square(arena.poses[placed, :, 3] - pose[:, 3]).sum(axis=1) for pose in poses], axis=0
    )
    return np.sort(placed[np.argpartition(distances, most)[:most]])
