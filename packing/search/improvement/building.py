"""Packs one container from start to finish in a single task: pile, improve and certify."""

from collections import Counter
from typing import NamedTuple

from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.construction.piling import PRESSING, certified, put_in
from packing.search.improvement.compaction import Compaction
from packing.search.improvement.local_search import Draft, improve, prove
from packing.search.improvement.rebuild import rebuild
from packing.search.repair.separation import press
from packing.search.workers.worker import Worker


class Build(NamedTuple):
    placements: list[Placement]  # They are certified. There are none if the work was stopped.
    draft: Draft  # The search of this container can go on from here.
    shares: list[float]  # The share of the domain that was left at each drop.
    seconds: float  # Certification took so long.


def build(start: Draft, progress: float, reserve: float, worker: Worker) -> Build:
    """Add the copies that a draft lacks, lower the pile for as long as the budget allows, and certify it.

    `reserve` is the time that certification is expected to take, or 0 if that is not known yet.
    """
    trial, budget, shares = worker.trial, worker.budget, []
    if start.merit is None:
        trial.adopt(start.placements)
        shares = put_in(worker)
        drop = worker.settings.rebuild.first_drop / (2 if start.placements else 1)
        start = Draft(trial.placements(), drop=drop)
        reserve = 0.0 if budget.repeatable else reserve or PRESSING * budget.seconds
        if budget.left() <= reserve or len(trial.absent) or not trial.free.any():
            began, placements = budget.seconds, certified(worker)
            return Build(placements, Draft(placements, drop=drop), shares, budget.seconds - began)
    proof = prove(worker, Compaction(), improve(worker, Compaction(), start, progress, reserve))
    return Build(proof.placements or [], proof.draft, shares, proof.seconds)


def sample_height(is_improved: bool, worker: Worker) -> tuple[Counter[Part], float]:
    """Return the copies in a pressed pile and its height in units, after one rebuild if it `is_improved`."""
    trial = worker.trial
    put_in(worker)
    copies = Counter(trial.types[body].part for body in trial.placed)
    if not copies:
        return copies, 0.0
    press(trial)
    height = trial.walls[2]
    if is_improved and rebuild(worker, worker.settings.rebuild.first_drop) and press(trial) is not None:
        height = min(height, trial.walls[2])
    return copies, float(height)
