"""The last task on a planned bin: put its lid on, top it up with further orders, and certify it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packing.arrays import Ints
from packing.model.part import Part
from packing.search.construction.insertion import fill_holes, insert_snug, largest_first, pile_up
from packing.search.construction.piling import Pile, certified
from packing.search.improvement.compaction import HOLE_TRIES, Compaction
from packing.search.improvement.local_search import Draft, improve
from packing.search.one_container import lid_of, top_of
from packing.search.repair.separation import release
from packing.search.workers.worker import Worker

TOPPING_UP = 0.75  # This share of the task's budget is kept for what follows the lowering.
TRIES = 3  # A copy of a further order gets this many attempts to find a hole.


def finish(start: Draft, extras: Sequence[Counter[Part]], may_split: bool, worker: Worker) -> Pile:
    """Go on lowering an open bin's draft, close the bin, and return its certified placements.

    Planned copies that find no room under the lid are left out. Otherwise each of the `extras` goes in whole
    or not at all, except that if it `may_split` one, the order of which most fits goes in as far as it can.
    """
    job, budget, planned = worker.job, worker.budget, worker.trial.subproblem
    draft = improve(worker, Compaction(), start, 0.5, TOPPING_UP * budget.total)
    types = [*planned.types, *(job.types[part] for order in extras for part in order.elements())]
    worker = worker.at(replace(planned, types=types, size=job.size, free=np.zeros(3)))
    trial = worker.trial
    trial.adopt([placement for placement in draft.placements if top_of([placement]) <= lid_of(job)])
    release(trial)
    ends = np.cumsum([len(planned.types), *(order.total() for order in extras)])
    own, *orders = np.split(np.arange(len(types)), ends[:-1])
    pile_up(worker, fill_holes(worker, own[~trial.present[own]], HOLE_TRIES))
    fill_holes(worker, own[~trial.present[own]], HOLE_TRIES)
    may_split &= bool(trial.present[own].all())
    fitted = {}
    for number, bodies in enumerate(orders):
        if not worker.stop() and (budget.repeatable or budget.left() > budget.total / 10):
            fitted[number] = _put_whole(worker, bodies)
    failed = {number: volume for number, volume in fitted.items() if not trial.present[orders[number]].all()}
    if may_split and failed:
        fill_holes(worker, orders[max(failed, key=failed.__getitem__)], TRIES)
    began = budget.seconds
    return Pile(certified(worker), [], budget.seconds - began)


def _put_whole(worker: Worker, bodies: Ints) -> float:
    """Put all these bodies into holes, or else none. Returns the volume of those that found one."""
    trial, before, volume = worker.trial, worker.trial.save(), 0.0
    for body in largest_first(trial, bodies).tolist() if trial.admits(bodies) else ():
        if worker.stop() or not insert_snug(worker, body, TRIES):
            trial.restore(before)
            break
        volume += trial.volumes[body]
    return volume
