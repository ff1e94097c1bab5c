"""Plans how many chains to cut each family into, and which copies each chain gets."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from packing.arrays import Floats
from packing.model.goal import goal_of
from packing.search.patterns.chains.families import Chain, Families
from packing.search.patterns.combination import LOOSE_ROOM, boxed_volume

HEIGHTS = 200  # This many heights are tried, in a geometric series.


def plans(families: Families, whole: Sequence[Chain]) -> Iterator[list[Chain]]:
    """Yield ways to cut the families into chains, the most promising first.

    Dealing the copies out like cards puts small parts inside large ones. Consecutive runs take less floor.
    """
    counts, seen = _counts(families, whole), []
    for more, cut in ((0, _dealt), (1, _dealt), (0, _in_runs), (-1, _dealt), (1, _in_runs), (2, _dealt)):
        plan = [
            chain
            for family, count in zip(whole, counts, strict=True)
            for chain in cut(family, min(max(count + more * math.ceil(count / 8), 1), len(family)))
        ]
        if plan not in seen and max(map(len, plan)) > 1:
            seen.append(plan)
            yield plan


def _dealt(family: Chain, count: int) -> list[Chain]:
    return [family[first::count] for first in range(count)]


def _in_runs(family: Chain, count: int) -> list[Chain]:
    return [family[k * len(family) // count : (k + 1) * len(family) // count] for k in range(count)]


def _counts(families: Families, whole: Sequence[Chain]) -> list[int]:
    """Return each family's number of chains at the least height where all fit beside the other parts."""
    job, problem = families.context.job, families.context.problem
    if problem.container is None:
        return [1] * len(whole)
    room, boxes = job.size - 2 * job.wall_gap, np.array([families.postures[each[0]].sides for each in whole])
    lengths = np.array([_length(families, family) for family in whole])
    usable = problem.container.volume_below(job.origin[2] + job.unit) / job.unit**3 / min(1, job.size[2])
    places = np.array([_places(box[:2] + job.gap, room[:2] + job.gap) for box in boxes])
    places = np.maximum(1, np.round(places * usable / job.size[:2].prod()))
    chained = {part for family in whole for part in family}
    others = sum(
        boxed_volume(job, p) * problem.copies_of(p) for p in families.context.fits if p not in chained
    )
    loose = LOOSE_ROOM * others / usable
    highest = min(room[2], lengths.max())
    lowest = highest if goal_of(problem).opens_containers else min(highest, boxes[:, 2].max())
    for height in np.geomspace(lowest, highest, HEIGHTS):
        counts = np.ceil((lengths - boxes[:, 2]) / np.maximum(height - boxes[:, 2], 1e-9) - 1e-9).clip(1, 1e9)
        if (counts / places).sum() + loose / height <= 1:
            break
    return [min(int(count), len(family)) for count, family in zip(counts, whole, strict=True)]


def _length(families: Families, chain: Chain) -> float:
    heights = np.concatenate([placement.bounds[:, 2] for placement in families.placements(chain)])
    return float(np.ptp(heights)) / families.context.job.unit


def _places(sides: Floats, floor: Floats) -> float:
    """Return how many rectangles with these sides fit on the floor in rows."""
    return float(max(np.floor(floor / each + 1e-9).prod() for each in (sides, sides[::-1])))
