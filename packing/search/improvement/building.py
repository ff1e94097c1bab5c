"""Packs one open container from start to finish in a single task: pile, lower and certify."""

import math

import numpy as np

from packing.model.placement import Placement
from packing.search.construction.piling import Pile, piled, put_in
from packing.search.improvement.compaction import Compaction, small_bodies
from packing.search.improvement.local_search import Draft, improve, prove
from packing.search.workers.worker import Worker

COMPLETING = 2.5  # Completing and certifying a layout takes about this many times as long as piling it.
LEAST_WORK = 4.0  # With any time at all, it is first lowered for this many times as long.


def piled_draft(start: list[Placement], worker: Worker) -> tuple[Draft, list[float]]:
    """Pile the bulky copies that `start` lacks. Returns their draft, and the domain's share at each drop."""
    trial = worker.trial
    trial.adopt(start)
    shares = put_in(worker, np.setdiff1d(trial.absent, small_bodies(trial)))
    return Draft(trial.placements(), drop=0.0 if start else worker.settings.rebuild.first_drop), shares


def build(start: list[Placement], worker: Worker) -> Pile:
    """Add the copies that `start` lacks, lower the pile for as long as the budget allows, and certify it."""
    trial, budget, began = worker.trial, worker.budget, worker.budget.seconds
    if budget.total and trial.free.any():
        draft, shares = piled_draft(start, worker)
        spent = 0.0 if budget.repeatable else budget.seconds - began
        piling = spent * math.sqrt(len(trial.types) / max(len(trial.placed), 1))  # Small copies are quicker.
        budget.total = max(budget.total, spent + (COMPLETING + LEAST_WORK) * piling)
        if np.isin(trial.absent, small_bodies(trial)).all():
            proof = prove(
                worker, Compaction(), improve(worker, Compaction(), draft, 0.0, COMPLETING * piling)
            )
            return Pile(proof.placements or [], shares, proof.seconds)
    else:
        trial.adopt(start)
    return piled(worker)
