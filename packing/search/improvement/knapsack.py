"""The objective of packing more volume between walls that stay where they are."""

from dataclasses import dataclass

import numpy as np

from packing.arrays import Flags, Ints
from packing.search.construction.insertion import fill_holes, pile_up
from packing.search.improvement.objective import Objective
from packing.search.repair.separation import release
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker

HOLE_TRIES = 4
TRADE_SHARE = 0.4  # This share of the moves trades the bodies that it removes for absent ones.
LEAST_TRADE = 0.005  # A trade must leave the trial with this much more merit than the best layout has.
DRAWS = 6  # Of so many random trades, the smallest one that is enough is made.


@dataclass(frozen=True)
class Knapsack(Objective):
    """The most volume of bodies with these priorities. Higher ones stay, and lower ones go in last."""

    lowest: int
    highest: int

    def _sought(self, trial: TrialLayout) -> Flags:
        return (self.lowest <= trial.priorities) & (trial.priorities <= self.highest)

    def merit(self, trial: TrialLayout) -> float:
        return float(np.log(trial.volumes[trial.present & self._sought(trial)].sum() + 1e-30))

    def begin(self, worker: Worker) -> None:
        worker.trial.remove(np.flatnonzero(worker.trial.priorities < self.lowest))

    def separate(self, worker: Worker) -> float | None:
        trial, sought = worker.trial, self._sought(worker.trial)
        while not release(trial):
            culprits = trial.overlap * sought
            if culprits.max() <= trial.contact.loose / 2 or worker.stop():
                return None
            trial.remove(int(culprits.argmax()))
        return self.merit(trial)

    def tighten(self, worker: Worker, progress: float) -> bool:
        """Force in one of the smallest absent bodies."""
        trial = worker.trial
        absent = np.flatnonzero(self._sought(trial) & ~trial.present)
        rising = absent[np.argsort(trial.bulks[absent] * worker.rng.lognormal(0, 0.3, len(absent)))]
        body = next((body for body in rising.tolist() if trial.admits([body])), None)
        if body is not None:
            worker.placer.focus.jump()
            worker.placer.insert(body)
        return body is not None

    def substitute(self, worker: Worker, removed: Ints, least: float) -> Ints:
        """Trade some of the removed bodies for absent ones of just enough volume."""
        trial, rng, sought = worker.trial, worker.rng, self._sought(worker.trial)
        if rng.random() >= TRADE_SHARE:
            return removed
        kept = removed[~sought[removed] | (rng.random(len(removed)) < 0.3)]
        pool = np.setdiff1d(np.flatnonzero(sought & ~trial.present), kept)
        if not len(pool):
            return removed
        held = trial.volumes[trial.present & sought].sum() + trial.volumes[kept[sought[kept]]].sum()
        needed = np.exp(least + LEAST_TRADE) - held
        draws = rng.choice(pool, (DRAWS, len(removed) - len(kept) + 1))
        sums = trial.volumes[draws].cumsum(axis=1)
        leanest = np.argsort(np.where(sums >= needed, sums, np.inf), axis=None)[:5]
        for draw, last in zip(*np.unravel_index(leanest, sums.shape), strict=True):
            chosen = np.concatenate([kept, draws[draw, : last + 1]])
            if sums[draw, last] >= needed and len(np.unique(chosen)) == len(chosen) and trial.admits(chosen):
                return chosen
        return removed

    def complete(self, worker: Worker) -> Ints:
        trial = worker.trial
        pile_up(worker, np.flatnonzero(~trial.present & (trial.priorities < self.lowest)))
        return np.zeros(0, dtype=int)

    def reinsert(self, worker: Worker, bodies: Ints) -> None:
        fill_holes(worker, bodies, HOLE_TRIES, elsewhere=True)
