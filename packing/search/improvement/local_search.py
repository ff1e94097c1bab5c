"""One worker's search: rebuild or move for as long as its task lasts, and certify the result on request."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from packing.arrays import Ints
from packing.model.placement import Placement
from packing.search.construction.piling import put_back
from packing.search.improvement.moves import move, relaxed
from packing.search.improvement.objective import Objective
from packing.search.improvement.rebuild import rebuild
from packing.search.placement.window import has_many_windows
from packing.search.repair.enforce import repair
from packing.search.repair.tangles import is_tangled
from packing.search.workers.worker import Worker

LEAST_GAIN = 3e-4  # A smaller gain in merit does not make a new best layout.
SKIN_COST = 0.02  # A certified layout loses about this much merit when its bodies get their skins back.
NO_OVERLAP = 2e-6  # Under this energy for each body, a tightened layout has come free.
REPAIRS = 2  # Bodies that certification takes out get new places among movable neighbours this often.


@dataclass(frozen=True)
class Draft:
    """A layout that is free of overlap in the model, with what the search has learnt on the way to it.

    Bodies that the objective leaves aside are missing, and it has not been certified.
    """

    placements: list[Placement]
    merit: float | None = None  # This is None for a layout that no search has measured yet.
    drop: float = 0.0  # The next rebuild lowers the lid by up to this share, or by the usual one if larger.
    failures: int = 0  # This many rebuilds in a row have gained nothing.
    rebuild_work: float = 0.0  # The last rebuild took this much of the budget.
    lead: float = 0.0  # Moves have added this much merit since a rebuild last gained.


class Proof(NamedTuple):
    """The outcome of certifying a draft."""

    placements: list[Placement] | None  # They are valid on the full meshes. None means that it was stopped.
    draft: Draft  # This is the given draft if it was sound, and otherwise the repaired one.
    seconds: float


def improve(
    worker: Worker, objective: Objective, draft: Draft, progress: float, reserve: float = 0.0
) -> Draft:
    """Return the best draft that is found before only `reserve` is left of the worker's budget.

    `progress` is the share of the whole search that is over. Rebuilds come first, since they decide where the
    bulky parts lie. Moves take over once rebuilds keep failing, or when the end is near. When moves stall,
    rebuilds come back, unless moves have gained more than a rebuild could make up for.
    """
    trial, budget, settings = worker.trial, worker.budget, worker.settings.rebuild
    merit = _restore(worker, objective, draft)
    best, drop, failures, work = trial.save(), draft.drop, draft.failures, draft.rebuild_work
    lead = draft.lead
    is_small = len(trial.types) <= worker.settings.large.rebuilding
    may_rebuild = trial.free.any() and is_small and not has_many_windows(trial.walls, worker.settings.window)
    while (left := budget.left() - reserve) > 0 and not worker.stop():
        trial.restore(best)
        if may_rebuild and failures < settings.patience and progress < settings.until and left > 0.7 * work:
            began = budget.spent
            found = _rebuilt(worker, objective, merit, drop)
            work, failures = budget.spent - began, failures + 1 if found is None else 0
            drop = max(0.75 * drop, 0.0 if found is None else min(2.5 * (found - merit), settings.first_drop))
            lead = lead if found is None else 0.0
        elif objective.tighten(worker, progress):
            found = _annealed(worker, objective, merit, progress, reserve)
            lead += 0.0 if found is None else found - merit
            failures = settings.patience - settings.retries * (found is None and lead < settings.lead)
        else:
            break
        if found is not None:
            best, merit = trial.save(), found
    trial.restore(best)
    return Draft(trial.placements(), merit, drop, failures, work, lead)


def _restore(worker: Worker, objective: Objective, draft: Draft) -> float:
    """Load a draft into the worker's trial layout, and return its merit."""
    trial = worker.trial
    trial.adopt(draft.placements)
    if draft.merit is not None:
        return draft.merit
    objective.begin(worker)
    given, estimate = trial.save(), objective.merit(trial) - SKIN_COST * trial.free.any()
    if (merit := objective.separate(worker)) is None or merit < estimate:
        trial.restore(given)
        return estimate
    return merit


def _rebuilt(worker: Worker, objective: Objective, merit: float, drop: float) -> float | None:
    """Rebuild the trial layout, and return its merit if that is a new best."""
    usual = worker.settings.rebuild.drop
    worker.budget.moves += len(worker.trial.placed) // 2 + 1
    share = drop * worker.rng.uniform(0.5, 1) if drop > usual else usual * worker.rng.uniform(0.1, 1)
    return _gain(worker, objective, merit) if rebuild(worker, share) else None


def _annealed(
    worker: Worker, objective: Objective, merit: float, progress: float, reserve: float
) -> float | None:
    """Make moves on a tightened trial layout until it separates into a new best, whose merit is returned."""
    trial, budget, settings = worker.trial, worker.budget, worker.settings.moves
    current, heat = relaxed(trial), settings.temperature * (1 - progress)
    substitute = partial(objective.substitute, worker, least=merit)
    for _ in range(settings.separations):
        for _ in range(max(settings.between_separations, len(trial.placed) // 3)):
            current = move(worker, current, heat, substitute)
            budget.moves += 1
            is_done = current.energy < NO_OVERLAP * len(trial.types) or budget.left() <= reserve
            if is_done or worker.stop():
                break
        trial.restore(current.snapshot)
        if (found := _gain(worker, objective, merit)) is not None or is_done or worker.stop():
            break
    return found


def _gain(worker: Worker, objective: Objective, merit: float) -> float | None:
    """Separate the trial layout. Returns its merit if that beats `merit` and no thin walls cross."""
    found = objective.separate(worker)
    is_better = found is not None and found > merit + LEAST_GAIN
    return found if is_better and not is_tangled(worker.trial, worker.trial.placed) else None


def prove(worker: Worker, objective: Objective, draft: Draft) -> Proof:
    """Complete a draft and make it valid on the full meshes, under every constraint.

    Bodies that are tangled or break a constraint get other places. A body that was left aside and finds no
    hole stays in the draft from now on.
    """
    trial, began = worker.trial, worker.budget.seconds
    trial.adopt(draft.placements)
    aside = trial.absent
    needy = objective.complete(worker)
    if (evicted := make_valid(worker, objective)) is None:
        return Proof(None, draft, worker.budget.seconds - began)
    placements, aside = trial.placements(), np.setdiff1d(aside, needy)
    if len(needy) or not np.isin(evicted, aside).all():
        objective.reinsert(worker, np.setdiff1d(np.intersect1d(evicted, trial.absent), aside))
        trial.remove(aside)
        trial.enclose()
        merit = objective.separate(worker)
        draft = replace(draft, placements=trial.placements(), merit=merit, failures=0)
    return Proof(placements, draft, worker.budget.seconds - began)


def make_valid(worker: Worker, objective: Objective) -> Ints | None:
    """Certify the trial layout. Returns the bodies that had to leave their places, or None if stopped."""
    trial, every, is_loose = worker.trial, np.zeros(0, dtype=int), True
    for attempt in range(REPAIRS + 1):
        if (evicted := repair(worker, press_walls=is_loose)) is None:
            return None
        every = np.union1d(every, evicted)
        if not len(evicted := put_back(worker, evicted, may_pile=attempt == REPAIRS)):
            break
        if attempt < REPAIRS:
            trial.enclose()
            before = objective.merit(trial)
            objective.reinsert(worker, evicted)
            is_loose = objective.merit(trial) < before - SKIN_COST / 2
    return None if worker.stop() else every
