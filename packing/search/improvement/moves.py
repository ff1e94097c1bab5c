"""Ruin and recreate, the move of the local search: remove a few bodies, let PSS put them back, and relax."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from packing.arrays import Ints
from packing.search.state.trial_layout import Snapshot, TrialLayout
from packing.search.workers.worker import Worker

GIVE_UP_RATIO = 1200.0  # A move ends once an insertion has this many times a body's share of the energy.
MOST_RELAXED = 40  # In a large job, only this many of the nearest bodies give way to a move.


class Relaxed(NamedTuple):
    """A snapshot whose bodies have given way to each other, and the energy of the overlap that is left."""

    snapshot: Snapshot
    energy: float


def relaxed(trial: TrialLayout) -> Relaxed:
    energy = trial.relax(trial.placed, 150, 1e-8)
    return Relaxed(trial.save(), energy)


def move(worker: Worker, parent: Relaxed, heat: float, substitute: Callable[[Ints], Ints]) -> Relaxed:
    """Return the parent after one move, or unchanged if simulated annealing rejects the move.

    The energy may rise by about `heat` times a body's share of it. `substitute` is given the bodies that were
    removed, and returns those to insert.
    """
    trial, rng = worker.trial, worker.rng
    trial.restore(parent.snapshot)
    if not len(trial.placed):
        return parent
    share = parent.energy / len(trial.placed)
    worker.placer.focus.visit()
    removed = _choose(trial, worker.placer.focus.bodies(), rng)
    trial.remove(removed)
    inserted = substitute(removed)
    inserted = inserted[np.argsort(-trial.bulks[inserted] * rng.lognormal(0, 0.5, len(inserted)))]
    most = GIVE_UP_RATIO * max(share, trial.contact.loose / 10)
    for turn, body in enumerate(inserted.tolist()):
        avoid = parent.snapshot.poses[body] if turn == 0 and body in removed else None
        if worker.placer.wedge(body, avoid, most) > most:
            return parent
    return _settled(trial, parent, removed, inserted, heat * rng.exponential() * share)


def _choose(trial: TrialLayout, placed: Ints, rng: np.random.Generator) -> Ints:
    """Choose a body, most likely a small one that overlaps, and perhaps some of its neighbours."""
    overlap, bulks, settings = trial.overlap[placed], trial.bulks[placed], trial.settings.moves
    odds = np.cumsum((overlap / (overlap.mean() + 1e-30) + 0.3) / bulks**0.6)
    first = np.searchsorted(odds, rng.random() * odds[-1])
    centres, sizes = trial.poses[placed, :, 3], np.cbrt(bulks)
    count = 1 + int(rng.random() ** 3.5 * settings.most_removed)  # Most moves take a single body.
    distances = np.linalg.norm(centres - centres[first], axis=1)
    remoteness = distances / (sizes + sizes[first]) * (1 + rng.random(len(placed)))
    remoteness[first] = -1
    return placed[np.argsort(remoteness)[:count]]


def _settled(trial: TrialLayout, parent: Relaxed, removed: Ints, inserted: Ints, allowance: float) -> Relaxed:
    """Relax around the change. Returns the parent if the energy stays more than `allowance` above its own."""
    poses, moving, elsewhere = trial.poses[inserted], trial.placed, 0.0
    if len(moving) > trial.settings.large.relaxing:
        changed = trial.save()
        trial.restore(parent.snapshot)
        near = np.union1d(trial.neighbours([*trial.poses[removed], *poses], MOST_RELAXED), removed)
        elsewhere = max(0.0, parent.energy - trial.relax(near, 0))
        trial.restore(changed)
        moving = np.intersect1d(np.union1d(near, inserted), moving)
    target = parent.energy - elsewhere + allowance
    energy = trial.relax(moving, 200, 2e-3 * target, target, patience=4.0)
    return Relaxed(trial.save(), energy + elsewhere) if energy < target else parent
