"""Packs one container from start to finish in a single task: pile, improve and certify."""

from dataclasses import replace
from typing import NamedTuple

from packing.model.placement import Placement
from packing.search.construction.piling import PRESSING, certified, put_in
from packing.search.improvement.compaction import Compaction
from packing.search.improvement.local_search import Draft, improve, prove
from packing.search.workers.worker import Worker

LEAST_WORK = 4.0  # With any time at all, a pile is lowered until this many times its own time has passed.


class Build(NamedTuple):
    placements: list[Placement]  # They are certified. There are none if the work was stopped.
    draft: Draft  # The search of this container can go on from here.
    shares: list[float]  # The share of the domain that was left at each drop.
    seconds: float  # Certification took so long.


def build(start: Draft, progress: float, reserve: float, worker: Worker) -> Build:
    """Add the copies that a draft lacks, lower the pile for as long as the budget allows, and certify it.

    `reserve` is the time that certification is expected to take, or 0 if that is not known yet.
    """
    trial, budget, shares = worker.trial, worker.budget, list[float]()
    if start.merit is None:
        began, (start, shares) = budget.seconds, _completed(worker, start)
        piling = budget.seconds - began
        reserve = 0.0 if budget.repeatable else reserve or PRESSING * piling
        if budget.total and not budget.repeatable:  # The first rebuilds gain too much to leave them out.
            budget.total = max(budget.total, reserve + LEAST_WORK * piling)
        if budget.left() <= reserve or len(trial.absent) or not trial.free.any():
            began, placements = budget.seconds, certified(worker)
            return Build(placements, replace(start, placements=placements), shares, budget.seconds - began)
    proof = prove(worker, Compaction(), improve(worker, Compaction(), start, progress, reserve))
    return Build(proof.placements or [], proof.draft, shares, proof.seconds)


def lowered(start: Draft, worker: Worker) -> tuple[Draft, list[float]]:
    """Add the copies that a draft lacks and lower the pile, as `build` does, but leave it uncertified."""
    start, shares = _completed(worker, start) if start.merit is None else (start, [])
    return improve(worker, Compaction(), start, 0.0) if start.placements else start, shares


def _completed(worker: Worker, start: Draft) -> tuple[Draft, list[float]]:
    worker.trial.adopt(start.placements)
    shares, drop = put_in(worker), worker.settings.rebuild.first_drop
    return Draft(worker.trial.placements(), drop=drop / 2 if start.placements else drop), shares
