"""The task that packs one planned bin: lower its bulky parts, put the lid on, add the rest, and certify."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packing.arrays import Ints
from packing.model.part import Part, usual_priority
from packing.model.placement import Placement
from packing.search.bins.plan import orders_of
from packing.search.construction.insertion import fill_holes, insert_snug, largest_first, pile_up
from packing.search.construction.piling import certified
from packing.search.improvement.building import piled_draft
from packing.search.improvement.compaction import HOLE_TRIES, Compaction
from packing.search.improvement.local_search import improve
from packing.search.one_container import lid_of, top_of
from packing.search.repair.separation import release
from packing.search.workers.worker import Worker

CLOSING = 0.35  # This share of the task's budget is kept for what follows the lowering.
TRIES = 3  # A copy of a further order gets this many attempts to find a hole.


class PackedBin(NamedTuple):
    placements: list[Placement]
    top: float  # The bulky parts reached this height without the lid.
    shares: list[float]  # The share of the domain that was left at each drop.


def lowered(start: list[Placement], worker: Worker, reserve: float = 0.0) -> PackedBin:
    """Pile the bulky copies that `start` lacks, and lower them without the lid. They are not certified."""
    draft, shares = piled_draft(start, worker)
    found = improve(worker, Compaction(), draft, 0.0, reserve).placements if draft.placements else []
    return PackedBin(found, top_of([*found, *worker.trial.subproblem.held]), shares)


def pack_bin(start: list[Placement], extras: Sequence[Counter[Part]], worker: Worker) -> PackedBin:
    """Pack the worker's copies under the lid, and top the bin up with each of the `extras` that fits whole.

    An order without bulky or urgent parts also goes in whole or not at all. Of the other planned orders, the
    copies that find no room are left out.
    """
    job, budget, planned = worker.job, worker.budget, worker.trial.subproblem
    bulky, usual = lowered(start, worker, CLOSING * budget.total), usual_priority(job.problem.parts)
    begun = {placement.part.customer for placement in (*bulky.placements, *planned.held, *start)}
    own = Counter(copy.part for copy in planned.types)
    light = [o for o in orders_of(own)[0] if all(p.customer not in begun and p.priority <= usual for p in o)]
    groups = [own - sum(light, Counter()), *light, *extras]
    types = [job.types[part] for group in groups for part in group.elements()]
    worker = worker.at(replace(planned, types=types, size=job.size, free=np.zeros(3)))
    trial = worker.trial
    trial.adopt([placement for placement in bulky.placements if top_of([placement]) <= lid_of(job)])
    release(trial)
    first, *orders = np.split(np.arange(len(types)), np.cumsum([group.total() for group in groups[:-1]]))
    pile_up(worker, fill_holes(worker, first[~trial.present[first]], HOLE_TRIES))
    for number, bodies in enumerate(orders):
        if number < len(light) or budget.repeatable or budget.left() > budget.total / 10:
            _put_whole(worker, bodies, HOLE_TRIES if number < len(light) else TRIES)
    return bulky._replace(placements=certified(worker))


def _put_whole(worker: Worker, bodies: Ints, tries: int) -> None:
    """Put all these bodies into holes, or else none."""
    trial, before = worker.trial, worker.trial.save()
    for body in largest_first(trial, bodies).tolist() if trial.admits(bodies) else ():
        if worker.stop() or not insert_snug(worker, body, tries):
            trial.restore(before)
            return
