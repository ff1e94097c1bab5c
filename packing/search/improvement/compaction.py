"""The objective of packing every body, with the free walls as far in as possible."""

import numpy as np

from packing.arrays import Floats, Ints
from packing.search.construction.insertion import fill_holes, pile_up
from packing.search.improvement.objective import Objective
from packing.search.repair.separation import press
from packing.search.state.loads import loads_of
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker

HOLE_TRIES = 12  # A body gets this many attempts to find a hole before it pushes the walls out.
MOST_WEDGED = (
    2  # Up to this many bodies without a hole are wedged in, which presses the whole layout for each.
)
RISES = (1.03, 1.06, 1.1, 1.2)  # Others look for holes again under lids that are this many times as high.
DEEPEST_SQUEEZE = 3.0  # In a longer room, the squeeze is a share of this many units.
WALL_FORCE = 0.04  # A firmer wall drives thin parts through each other.


def small_bodies(trial: TrialLayout) -> Ints:
    """Return the bodies that find holes in almost any layout, so that the search is quicker without them.

    There are none under a tight limit on slices, which the other bodies would use up.
    """
    settings, rising = trial.settings.compaction, np.argsort(trial.bulks, kind="stable")
    sprawl, solid, sliced = loads_of(trial.job, trial.types).sum(axis=0)
    is_small = trial.bulks[rising] < settings.small * np.average(trial.bulks, weights=trial.volumes)
    is_few = trial.volumes[rising].cumsum() <= settings.small_volume * trial.volumes.sum()
    return rising[is_small & is_few & (sliced <= 0.85 * max(sprawl, solid))]


class Compaction(Objective):
    def merit(self, trial: TrialLayout) -> float:
        return -float(np.log(trial.walls).sum())

    def begin(self, worker: Worker) -> None:
        worker.trial.remove(small_bodies(worker.trial))

    def separate(self, worker: Worker) -> float | None:
        room = press(worker.trial)
        return None if room is None else -room

    def tighten(self, worker: Worker, progress: float) -> bool:
        trial, (first, last) = worker.trial, worker.settings.compaction.squeeze
        squeeze = first * (last / first) ** progress
        step = np.minimum(trial.walls / trial.free.sum(), DEEPEST_SQUEEZE) * squeeze * trial.free
        trial.squeeze(step, leeway=step / 2, firmness=WALL_FORCE / np.maximum(WALL_FORCE, 8 * step))
        return True

    def complete(self, worker: Worker) -> Ints:
        return self._add(worker, worker.trial.absent, elsewhere=False)

    def reinsert(self, worker: Worker, bodies: Ints) -> None:
        self._add(worker, bodies, elsewhere=True)

    def _add(self, worker: Worker, bodies: Ints, elsewhere: bool) -> Ints:
        """Put bodies into holes, or else where the walls give way least. Returns those without a hole."""
        trial, before = worker.trial, worker.trial.poses.copy()
        needy = fill_holes(worker, bodies, HOLE_TRIES, elsewhere=elsewhere)
        for body in needy.tolist() if len(needy) <= MOST_WEDGED else ():
            self._wedge(worker, body, before[body] if elsewhere else None)
        height, left = trial.walls[2], needy[~trial.present[needy]]
        for rise in RISES if len(left) else ():
            trial.set_lid(min(rise * height, trial.subproblem.size[2]))
            left = fill_holes(worker, left, 2)
        if len(left):
            pile_up(worker, left)
        trial.enclose()
        return needy

    def _wedge(self, worker: Worker, body: int, avoid: Floats | None) -> None:
        before = worker.trial.save()
        worker.placer.insert(body, avoid=avoid)
        if self.separate(worker) is None:
            worker.trial.restore(before)
