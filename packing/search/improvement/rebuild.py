"""Builds a layout again under a lower lid, with each body in a snug place and without overlap.

Moves cannot shift a large shell that has other parts nested in it. A rebuild can, so thin parts gain most.
"""

import numpy as np

from packing.search.construction.insertion import insert_snug
from packing.search.workers.worker import Worker

HIGHEST_LID = 1.04  # Pressing can still bring a layout of this relative height under the old one.
FIRST_RISE = 0.04  # The lid rises by this share of the height for a body without room, and then doubles that.


def rebuild(worker: Worker, drop: float) -> bool:
    """Insert the bodies afresh, under a lid that starts lower by the share `drop` and rises as needed.

    For a small drop, some of the bulkiest bodies stay where they are. Returns False if a body finds no room.
    """
    trial, rng, bodies, settings = worker.trial, worker.rng, worker.trial.placed, worker.settings.rebuild
    height = trial.walls[2]
    lid, highest = (1 - drop) * height, HIGHEST_LID * height
    bodies = bodies[np.argsort(-trial.bulks[bodies] * rng.lognormal(0, 0.2, len(bodies)))]
    kept = rng.uniform(*settings.staying) if drop < settings.drop else 0.0
    stays = np.arange(1, len(bodies) + 1) < kept * len(bodies)
    bodies = bodies[~stays | (trial.bounds[bodies, 1, 2] > lid + 0.3 * (highest - lid))]
    trial.remove(bodies)
    for body in bodies.tolist():
        lid = max(lid, trial.reached()[2] + trial.contact.skin)
        rise = 0.0
        trial.set_lid(lid)
        while not insert_snug(worker, body, 1 if rise else settings.tries) and lid + rise < highest:
            rise = 2 * rise or FIRST_RISE * height
            trial.set_lid(min(lid + rise, highest))
        if not trial.present[body] or worker.stop():
            return False
    trial.enclose()
    return True
