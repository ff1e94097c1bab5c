"""Puts absent bodies in without overlap, the largest first."""

from collections import Counter
from itertools import islice

import numpy as np

from packing.arrays import Floats, Ints
from packing.search.construction.crew import Crew, Helpers
from packing.search.construction.pile import Piler
from packing.search.placement.window import span
from packing.search.repair.separation import makes_room
from packing.search.repair.tangles import is_tangled
from packing.search.state.job import PartType
from packing.search.state.trial_layout import TrialLayout
from packing.search.workers.worker import Worker
from packing.stopping import until

MOST_MISSES = 3  # Once this many copies of a part have found no room, its other copies are not tried.


def largest_first(trial: TrialLayout, bodies: Ints) -> Ints:
    """Sort by priority, then with counted parts before those of which any number will do, then by bulk."""
    optional = [trial.types[body].part.count == "max" for body in bodies]
    return bodies[np.lexsort((-trial.bulks[bodies], optional, -trial.priorities[bodies]))]


def pile_up(worker: Worker, bodies: Ints, helpers: Helpers | None = None) -> list[float]:
    """Drop these absent bodies in, leaving out what does not fit. Returns the domain's share at each."""
    trial = worker.trial
    trial.set_lid(trial.subproblem.size[2])
    misses: Counter[PartType] = Counter()
    piler, shares = Piler(worker), []
    may_share = helpers and len(piler.centres) > 1 and trial.admits(bodies)
    crew = Crew(piler, helpers) if helpers and may_share else None
    waiting = (
        body
        for body in until(worker.stop, largest_first(trial, bodies).tolist())
        if misses[trial.types[body]] < MOST_MISSES and trial.admits([body])
    )
    while dropped := crew.shift(waiting) if crew else {body: piler.add(body) for body in islice(waiting, 1)}:
        shares += [share for share in dropped.values() if share is not None]
        misses.update(trial.types[body] for body, share in dropped.items() if share is None)
    for body in bodies[~trial.present[bodies]].tolist() if np.isinf(trial.subproblem.size[2]) else ():
        if not worker.stop() and trial.admits([body]):  # A drop prefers flat poses, which a rule may forbid.
            trial.set_lid(trial.pile_top + span(trial, body))
            insert_snug(worker, body, 2 * MOST_MISSES)
    trial.enclose()
    return shares


def fill_holes(worker: Worker, bodies: Ints, tries: int, *, elsewhere: bool = False) -> Ints:
    """Put absent bodies into holes, and return those that found none.

    With `elsewhere`, no body goes back to the pose that it last had.
    """
    trial, misses, left = worker.trial, Counter[PartType](), []
    for body in largest_first(trial, bodies).tolist():
        avoid = trial.poses[body].copy() if elsewhere else None
        is_worth_trying = misses[trial.types[body]] < MOST_MISSES and not worker.stop()
        if not (is_worth_trying and trial.admits([body]) and insert_snug(worker, body, tries, avoid)):
            misses[trial.types[body]] += 1
            left.append(body)
    return np.array(left, dtype=int)


def insert_snug(worker: Worker, body: int, tries: int, avoid: Floats | None = None) -> bool:
    """Put an absent body into a hole where it lies snug. Returns False if none is found."""
    trial, placer = worker.trial, worker.placer
    placer.focus.visit()
    for _ in range(tries):
        is_loose = makes_room(trial, body, placer.insert(body, avoid=avoid))
        if is_loose and not is_tangled(trial, np.array([body])):
            return True
        trial.remove(body)
        placer.focus.jump()
    return False
