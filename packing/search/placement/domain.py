"""Finds the domain, where a part can still go. It shrinks with every part placed.

A part needs room for its largest inscribed ball, so that ball's centre, the anchor, can lie only where the
free space is at least as wide. Random probes find such places, and PSS searches a box around each.
"""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.geometry.overlap.free_space import Wanted, probe_room
from packing.search.state.trial_layout import TrialLayout

LENIENCE = 0.8  # Room for this share of the ball's radius will do, since neighbours can give way.
FEWEST = 20  # This many of the roomiest places are kept, even if none has room enough.


class Domain(NamedTuple):
    anchors: Floats  # (k, 3) The possible positions of the anchor.
    room: Floats  # (k,) The radius of the empty space at each.
    share: float  # The share of the region that has enough room.


def find_domain(trial: TrialLayout, body: int, region: Floats, rng: np.random.Generator) -> Domain:
    """Return the domain of an absent body within the (2, 3) region."""
    shape, settings = trial.types[body].shape, trial.settings.domain
    points, room = rng.random((settings.probes, 3)), np.ones(settings.probes)
    if not settings.shrinks:
        return Domain(region[0] + points * (region[1] - region[0]), room, 1.0)
    most = max(1.5 * shape.core, shape.gyration / 2)
    wanted = Wanted(LENIENCE * shape.core, most, FEWEST)
    kept, roomy = probe_room(trial.job.shapes, trial.world, region, wanted, points, room)
    return Domain(points[:kept], room[:kept], roomy / settings.probes)
