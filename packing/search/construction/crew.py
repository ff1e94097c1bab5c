"""Builds one large pile with several threads. In each round, each has its own district of the floor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags
from packing.search.construction.pile import Piler
from packing.search.repair.separation import makes_room
from packing.search.state.trial_layout import Snapshot, TrialLayout

BATCH = 8  # Each worker drops this many copies before their piles are merged.
LAG = 0.9  # A district may be centred on a tile up to this many units above the lowest.
APART = 0.9  # The centres of districts are at least this many tile sides apart.


class Helpers(NamedTuple):
    workers: int
    pool: Executor


class Crew:
    """Threads that build one pile, which is merged into the first worker's trial layout."""

    def __init__(self, first: Piler, helpers: Helpers) -> None:
        self.first, self.trial, self.pool = first, first.trial, helpers.pool
        self.pilers, self.most = [first], 1 + helpers.workers

    def shift(self, waiting: Iterator[int]) -> dict[int, float | None]:
        """Drop some waiting bodies into each district, and return the result of `Piler.add` for each."""
        start, levels = self.trial.save(), self.first.levels.copy()
        districts = self._districts()
        self.pilers += [Piler(self.first.worker.helper()) for _ in districts[len(self.pilers) :]]
        pilers = self.pilers[: len(districts)]
        bodies = list(islice(waiting, len(pilers) * BATCH))
        batches = [bodies[number :: len(pilers)] for number in range(len(pilers))]
        for piler, district in zip(pilers, districts, strict=True):
            piler.levels, piler.bulk = np.where(district, levels, np.inf), self.first.bulk
        works = [partial(_drop, piler, start, batch) for piler, batch in zip(pilers, batches, strict=True)]
        futures = [self.pool.submit(work) for work in works[1:]]
        shares = works[0]()
        for work, future in zip(works[1:], futures, strict=True):
            shares |= work() if future.cancel() else future.result()  # The pool may be busy.
        for sampler in (piler.worker.sampler for piler in pilers[1:]):
            self.first.worker.sampler.tried += sampler.tried
            sampler.tried = 0
        self.first.levels = np.min([piler.levels for piler in pilers], axis=0)
        self.first.bulk = min(piler.bulk for piler in pilers)
        clashing = [body for piler in pilers[1:] for body in self._merge(piler, start)]
        clashing = [body for body in dict.fromkeys(clashing) if not self.trial.present[body]]
        again = clashing + [body for body, share in shares.items() if share is None and len(pilers) > 1]
        return shares | {body: self.first.add(body) for body in again}

    def _districts(self) -> list[Flags]:
        """Return a mask of tiles for each district. Districts form around low tiles that lie far apart."""
        centres, levels = self.first.centres, self.first.levels
        low = np.flatnonzero(levels <= levels.min() + LAG)
        distances = [np.linalg.norm(centres - centres[levels.argmin()], axis=1)]
        while len(distances) < self.most:
            nearest = np.min(distances, axis=0)[low]
            if nearest.max() < APART * self.first.side:
                break
            distances.append(np.linalg.norm(centres - centres[low[nearest.argmax()]], axis=1))
        return [np.argmin(distances, axis=0) == number for number in range(len(distances))]

    def _merge(self, helper: Piler, start: Snapshot) -> list[int]:
        """Copy the bodies that a helper moved or added. Remove those that do not fit, and return them."""
        trial, theirs, clashing = self.trial, helper.trial, []
        mine = _changed(trial, start) & trial.present
        bodies = np.flatnonzero(_changed(theirs, start) & theirs.present & ~mine)
        trial.put(bodies, theirs.poses[bodies])
        if len(bodies):
            trial.relax(bodies, 0)
        overlaps = trial.overlap[bodies]
        for body in bodies[
            np.argsort(-overlaps)[: np.count_nonzero(overlaps > 2 * trial.contact.loose)]
        ].tolist():
            trial.relax(np.array([body]), 0)
            if not makes_room(trial, body, float(trial.overlap[body]) / 2):
                clashing.append(body)
        return clashing


def _drop(piler: Piler, start: Snapshot, bodies: list[int]) -> dict[int, float | None]:
    piler.trial.restore(start)
    return {body: piler.add(body) for body in bodies}


def _changed(trial: TrialLayout, start: Snapshot) -> Flags:
    return np.asarray((trial.poses != start.poses).any(axis=(1, 2))[: len(trial.types)])
