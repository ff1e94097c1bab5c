"""Makes a trial layout valid: on the full meshes, and under every constraint."""

from contextlib import nullcontext

import numpy as np

from packing.arrays import Ints
from packing.search.repair.certify import certify
from packing.search.repair.thinning import correct_capacities
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker


def repair(worker: Worker, *, press_walls: bool = True) -> Ints | None:
    """Make the worker's trial valid. Returns the copies removed for that, or None if it was stopped.

    Pressing the free walls makes the layout tighter, but it moves sound bodies into new contacts.
    """
    trial, problem, held = worker.trial, worker.job.problem, list(worker.trial.subproblem.held)
    with nullcontext() if press_walls else trial.walls_held():
        if (evicted := certify(trial, worker.stop)) is None:
            return None
    for constraint in problem.constraints:
        while len(trial.placed):
            offenders = constraint.offenders(problem, held + trial.placements(), worker.stop, worker.settings)
            if offenders is None:
                return None
            if not offenders:
                break
            bodies = np.unique([_culprit(trial, index) for index in offenders]).astype(int)
            trial.remove(bodies)
            evicted = np.concatenate([evicted, bodies])
    if len(evicted):
        correct_capacities(trial)  # They must not go back into slices that are full.
    return evicted


def _culprit(trial: TrialLayout, index: int) -> int:
    """Return the body of an offender. A held placement cannot move, so its nearest neighbour stands in."""
    count = len(trial.subproblem.held)
    if index >= count:
        return int(trial.placed[index - count])
    return int(trial.neighbours([trial.obstacles[index - count].pose], 1)[0])
