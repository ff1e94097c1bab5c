"""Where a part can still go. The domain shrinks with every part placed.

A part needs room for its largest inscribed ball, so that ball's centre, the anchor, can lie only where the
room is at least as wide. Random probes find such places, and PSS searches a box around each.
"""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.geometry.room import measure_room
from packing.search.arena import Arena

PROBES = 1500
LENIENCE = 0.8  # of the ball's radius, since neighbours can give way
FEWEST = 20  # places that are kept, the roomiest, even if none has room enough


class Domain(NamedTuple):
    anchors: Floats  # (k, 3) places for the anchor
    room: Floats  # (k,) the radius of empty space at each
    share: float  # of the region that has room


def find_domain(arena: Arena, body: int, region: Floats, rng: np.random.Generator) -> Domain:
    """The domain of an absent body within the (2, 3) region."""
    shape = arena.kinds[body].shape
    points, room = rng.uniform(region[0], region[1], (PROBES, 3)), np.empty(PROBES)
    measure_room(arena.job.shapes, arena.world, points, max(1.5 * shape.core, shape.gyration / 2), room)
    needed = LENIENCE * shape.core
    kept = room >= min(needed, np.partition(room, -FEWEST)[-FEWEST])
    return Domain(points[kept], np.maximum(room[kept], 1e-6), float((room >= needed).mean()))
