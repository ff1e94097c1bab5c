"""Builds a layout again under a lower lid, each body snug and without overlap.

Moves cannot shift a large shell with other parts nested in it. This can, and gains most for such parts.
"""

from dataclasses import dataclass

import numpy as np

from packing.search.arena import SKIN
from packing.search.construct import tuck_in
from packing.search.crew import Worker


@dataclass(frozen=True)
class Settings:
    first_lid: tuple[float, float] = (0.88, 0.98)  # the range of its height, as a share of the layout's
    last_lid: float = 1.04  # about what pressing can still bring under that height
    rises: tuple[float, ...] = (0, 0, 0.3, 0.6, 1, 1)  # of the way from one to the other, at a body's tries
    order_noise: float = 0.3  # in the logarithm of bulk
    staying: tuple[float, float] = (-0.3, 0.5)  # the range of the share of bodies that stay, the bulkiest,
    over: float = 0.3  # unless they reach higher than this rise


SETTINGS = Settings()


def rebuild(worker: Worker) -> bool:
    """Put the present bodies in afresh, but for some of the bulkiest. False as soon as one finds no room."""
    arena, rng, bodies = worker.arena, worker.rng, worker.arena.placed
    lid, last = arena.room["high"][2] * np.array([rng.uniform(*SETTINGS.first_lid), SETTINGS.last_lid])
    bodies = bodies[np.argsort(-arena.bulks[bodies] * rng.lognormal(0, SETTINGS.order_noise, len(bodies)))]
    staying = np.arange(1, len(bodies) + 1) < rng.uniform(*SETTINGS.staying) * len(bodies)
    bodies = bodies[~staying | (arena.bounds[bodies, 1, 2] > lid + SETTINGS.over * (last - lid))]
    arena.remove(bodies)
    for body in bodies.tolist():
        lid = max(lid, arena.reached()[2] + SKIN)
        for rise in SETTINGS.rises:
            arena.room["high"][2] = lid + rise * (last - lid)
            if tuck_in(worker, body, 1):
                break
        if not arena.present[body] or worker.budget.overdue:
            return False
    arena.enclose()
    return True
