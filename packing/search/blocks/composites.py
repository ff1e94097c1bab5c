"""Units of several parts, made by joining boxes face to face (Fanslau and Bortfeldt's general blocks)."""

from collections.abc import Iterator, Sequence

import numpy as np

from packing.arrays import Floats, Ints
from packing.search.blocks.units import Unit
from packing.stopping import Stop, until


def composite_units(
    units: Sequence[Unit],
    counts: Ints,
    groups: Ints,
    gaps: Floats,
    room: Floats,
    fill: float,
    most: int,
    stop: Stop,
) -> list[Unit]:
    """Return up to `most` units that join the given ones, and then those results, in pairs.

    `counts`, `groups` and `gaps` give each part's copies, the parts that it may join, and its clearance. The
    given units take at least the share `fill` of a result's box, which fits into a box of the size `room`.
    """
    every = list(units)
    volumes = [float((unit.size + gaps[unit.parts[0]]).prod()) for unit in units]
    seen = {_key(unit.size, unit.parts) for unit in units}
    fresh, limit = 0, counts.tolist()
    while fresh < len(every):
        firsts = [unit.parts[0] for unit in every]
        pitches = np.array([unit.size for unit in every]) + gaps[firsts, None]
        joins = _joins(pitches, np.array(volumes), groups[firsts], room + gaps[firsts, None], fresh, fill)
        fresh = len(every)
        for first, second, axis in until(stop, joins):
            a, b = every[first], every[second]
            parts = a.parts + b.parts
            if any(parts.count(part) > limit[part] for part in set(b.parts)):
                continue
            size = np.maximum(a.size, b.size)
            size[axis] = pitches[first, axis] + b.size[axis]
            if (key := _key(size, parts)) in seen:
                continue
            seen.add(key)
            matrices = np.concatenate([a.matrices, b.matrices])
            matrices[len(a.parts) :, axis, 3] += pitches[first, axis]
            every.append(Unit(size, parts, matrices))
            volumes.append(volumes[first] + volumes[second])
            if len(every) == len(units) + most:
                return every[len(units) :]
    return every[len(units) :]


def _key(size: Floats, parts: tuple[int, ...]) -> tuple[bytes, tuple[int, ...]]:
    return size.astype(np.float32).tobytes(), tuple(sorted(parts))


def _joins(
    pitches: Floats, volumes: Floats, groups: Ints, rooms: Floats, fresh: int, fill: float
) -> Iterator[tuple[int, int, int]]:
    """Yield two units and an axis for each good join in which the first unit is at `fresh` or later."""
    for first in range(fresh, len(pitches)):
        others = pitches[: first + 1]
        common, lengths = np.maximum(others, pitches[first]), others + pitches[first]
        boxes = common.prod(axis=1, keepdims=True) * lengths / common
        is_good = (volumes[: first + 1, None] + volumes[first] >= fill * boxes) & (lengths <= rooms[first])
        for second, axis in np.argwhere(is_good & (groups[: first + 1, None] == groups[first])).tolist():
            yield first, second, axis
